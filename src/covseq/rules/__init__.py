"""Rules on runs, GC content and motifs: what they say, their tables, and their compiled check."""

from covseq.rules.rules import Rules, Violation
from covseq.rules.tables import RuleTables

__all__ = ["RuleTables", "Rules", "Violation"]

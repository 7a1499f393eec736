"""Rules on runs, GC content and motifs: `rules` says them, `fields` spells them in a spec, `tables` puts them
in the kernels' terms, and `obey.h` checks a word."""

from covseq.rules.fields import rule_fields, rules_from_spec
from covseq.rules.rules import Rules, Violation, changed, flanks_of
from covseq.rules.tables import RuleTables

__all__ = ["RuleTables", "Rules", "Violation", "changed", "flanks_of", "rule_fields", "rules_from_spec"]

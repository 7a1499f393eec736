"""Rules on runs, GC content and motifs.

`rules` holds them as a caller gives them, checked by `arguments`, and `fields` spells them in a spec.
`symbols` reads their motifs in an alphabet, and `automaton` finds those. `tables` puts all that in the
terms of `obey.h`, which tells any kernel whether a word obeys. `violations` says where it does not.
"""

from covseq.rules.automaton import FORBIDDEN, Automaton
from covseq.rules.fields import rule_fields, rules_from_spec, rules_version
from covseq.rules.rules import Rules, changed
from covseq.rules.symbols import gc_symbols
from covseq.rules.tables import RuleTables, automaton_of, flanks_of, gc_counts
from covseq.rules.violations import Violation

__all__ = [
    "FORBIDDEN",
    "Automaton",
    "RuleTables",
    "Rules",
    "Violation",
    "automaton_of",
    "changed",
    "flanks_of",
    "gc_counts",
    "gc_symbols",
    "rule_fields",
    "rules_from_spec",
    "rules_version",
]

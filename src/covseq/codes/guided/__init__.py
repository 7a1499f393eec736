"""GuidedCode: the slots of `codes/slots`, turned into words letter by letter by an arithmetic decoder.

`weights.h` says how much each letter is wanted, and `leans` how the rules change that. `interval.h` is the
coder, `words.h` one pass along a word, and `fractions.h` the way from a slot to it. `choose` finds r and k.
"""

from covseq.codes.guided.code import GuidedCode

__all__ = ["GuidedCode"]

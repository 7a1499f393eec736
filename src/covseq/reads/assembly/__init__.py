"""From fragments, as old DNA gives them, to words.

    `fragments` (cut at adapters, mark primers) → `library` (learn the tails and errors)
        → `assembler` (pile up, in rounds) → `choosing` (the CRC picks) → `joining` (pairs of what is left)

`piles` has the types that go in and out of the kernels, which are behind `_assembly`.
"""

from covseq.reads.assembly.assembler import Assembled, Assembler
from covseq.reads.assembly.fragments import FragmentCutter, gather_fragments, mark_primers

__all__ = ["Assembled", "Assembler", "FragmentCutter", "gather_fragments", "mark_primers"]

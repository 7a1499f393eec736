"""Text, lists, arrays and packed bytes, in and out: the only place that knows these forms.

Inside covseq a sequence is a contiguous uint8 array with a `width`, the bits that a symbol takes:
8, or when packed 1 for q = 2 and 2 for q = 4.

Kernels read a plain sequence (`plain.pxd`) where it lies, through the alphabet's `Reader`, and any batch
through `Spans`. The alphabet's `Writer` makes text of their results. Python converts what is not plain, and
words the errors: `reading` for one sequence, `batches` for rows of any lengths, and `rows` for messages and
words. `stream` and `chunks` serve the codes that store bytes.
"""

from covseq.alphabet._reader import Reader
from covseq.alphabet.foreign import native
from covseq.alphabet.forms import Form, change_width, row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.reading import Sequence, is_batch, read_sequence
from covseq.alphabet.rows import Rows, read_rows
from covseq.alphabet.strands import reverse_complement, reverse_complement_text
from covseq.alphabet.types import ByteArray, Letters, Symbols

__all__ = [
    "Alphabet",
    "ByteArray",
    "Form",
    "Letters",
    "Reader",
    "Rows",
    "Sequence",
    "Symbols",
    "change_width",
    "is_batch",
    "native",
    "read_rows",
    "read_sequence",
    "reverse_complement",
    "reverse_complement_text",
    "row_size",
]

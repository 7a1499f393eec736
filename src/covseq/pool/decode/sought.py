"""A pool's words, in the terms of the package `reads`."""

from covseq.pool.format.framing import Framing
from covseq.reads import LinearCheck, WordShape


def word_shape(framing: Framing) -> WordShape:
    code = framing.code
    complement = framing.alphabet.complement
    partners = None if complement is None else tuple(complement.tolist())
    max_run = (code.rules and code.rules.max_run) or 0
    return WordShape(code.n, framing.width, partners, max_run, (code.n, code.n))


def crc_of(framing: Framing, file_id: int | None) -> LinearCheck:
    """The CRC of the file with this id, or of any file."""
    form = framing.format
    check = LinearCheck.of(word_shape(framing), framing.seed_terms, framing.letter_terms, form.crc_bits)
    if file_id is None:
        return check._replace(mask=check.mask & -form.file_ids)
    return check._replace(wanted=file_id)

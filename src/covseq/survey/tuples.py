"""The tuples that a sequence file holds, for `--tuples`. A plain `check` starts without `probes`."""

from covseq.alphabet import Alphabet, ByteArray
from covseq.errors import CovseqError
from covseq.seqfile import FileLetters, Progress, Reads, file_letters


def letters_with_breaks(alphabet: Alphabet) -> FileLetters:
    """What `cover` takes in a file: in any alphabet but DNA, the other residues of proteins too."""
    from covseq.probes import breaks_of

    return file_letters(alphabet)._replace(breaks=breaks_of(alphabet))


def tuples_in_file(path: str, ell: int, alphabet: Alphabet, progress: Progress | None = None) -> ByteArray:
    """Each different window once, as a row, in rising order."""
    from covseq.probes import windows_in

    batches = Reads([path], progress=progress).batches(letters_with_breaks(alphabet))
    rows = windows_in(("\n".join(batch.sequences) for batch in batches), ell, alphabet)
    if not len(rows):
        letters = "1 letter" if ell == 1 else f"{ell:,} letters"
        raise CovseqError(f"{path} has no window of {letters}, so there is nothing to cover")
    return rows

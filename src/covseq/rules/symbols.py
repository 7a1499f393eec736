"""Motifs and flanks in the symbols of one alphabet."""

from collections.abc import Iterable
from typing import TypeAlias

from covseq.alphabet import Alphabet, read_sequence
from covseq.errors import CovseqError
from covseq.rules.arguments import Piece

# For each position, the symbols that match there, in rising order.
Motif: TypeAlias = tuple[bytes, ...]

AMBIGUOUS = {
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}
_AS_A = str.maketrans(dict.fromkeys("".join(AMBIGUOUS) + "".join(AMBIGUOUS).lower(), "A"))


def gc_symbols(alphabet: Alphabet, rule: str = "gc") -> tuple[int, int]:
    """The symbols that stand for G and C."""
    if alphabet.complement is None:
        raise CovseqError(
            f"the rule {rule} needs a DNA alphabet, such as alphabet='ACGT', not {alphabet.argument}"
        )
    return _bases(alphabet).index("G"), _bases(alphabet).index("C")


def symbols_of(piece: Piece, what: str, alphabet: Alphabet, *, shown: Piece = "") -> bytes:
    try:
        return read_sequence(piece, alphabet).data.tobytes() if piece else b""
    except CovseqError as error:
        name = (shown or piece)[:40]
        raise CovseqError(f"{what} {name!r} does not fit {alphabet.argument}: {error}") from None


def is_ambiguous(piece: Piece, alphabet: Alphabet) -> bool:
    """Whether a motif has one of IUPAC's letters for several bases. Only DNA knows them."""
    return isinstance(piece, str) and piece.translate(_AS_A) != piece and alphabet.complement is not None


def motif_of(piece: Piece, alphabet: Alphabet) -> Motif:
    if not (isinstance(piece, str) and is_ambiguous(piece, alphabet)):
        return tuple(bytes([symbol]) for symbol in symbols_of(piece, "the motif", alphabet))
    bases = _bases(alphabet)
    matches = {code: bytes(sorted(map(bases.index, group))) for code, group in AMBIGUOUS.items()}
    plain = piece.translate(_AS_A).replace("A", alphabet.letters[bases.index("A")])
    symbols = symbols_of(plain, "the motif", alphabet, shown=piece)
    return tuple(
        matches.get(letter.upper(), bytes([symbol])) for letter, symbol in zip(piece, symbols, strict=True)
    )


def named_motifs(forbid: Iterable[Piece], alphabet: Alphabet) -> dict[Motif, str]:
    """Each motif, on both strands for DNA, and its name in a message."""
    motifs = {motif_of(piece, alphabet): repr(piece) for piece in forbid}
    if (complement := alphabet.complement) is not None:
        partners = complement.tobytes().ljust(256)
        for motif, name in list(motifs.items()):
            other = tuple(bytes(sorted(symbols.translate(partners))) for symbols in reversed(motif))
            motifs.setdefault(other, f"{name} on the other strand")
    return motifs


def spelled(symbols: bytes, alphabet: Alphabet) -> Piece:
    return "".join(alphabet.letters[symbol] for symbol in symbols) if alphabet.letters else tuple(symbols)


def spelled_motif(piece: Piece, alphabet: Alphabet) -> Piece:
    """In the alphabet's own letters, and capitals for the ambiguous ones."""
    motif = motif_of(piece, alphabet)
    if not (isinstance(piece, str) and is_ambiguous(piece, alphabet)):
        return spelled(b"".join(motif), alphabet)
    return "".join(
        letter.upper() if len(symbols) > 1 else alphabet.letters[symbols[0]]
        for letter, symbols in zip(piece, motif, strict=True)
    )


def first_run(flank: bytes) -> tuple[int, int]:
    """The first symbol, and how often it repeats."""
    return (flank[0], len(flank) - len(flank.lstrip(flank[:1]))) if flank else (0, 0)


def _bases(alphabet: Alphabet) -> str:
    return alphabet.letters.upper().replace("U", "T")

"""Spec strings: `covseqVERSION:KIND:name=value,name=value`, one line that is safe in a shell."""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote, unquote

from covseq.alphabet import Alphabet
from covseq.checks import pasted
from covseq.errors import CovseqError

# Each kind counts its own format versions, from 1. This release reads them all, up to these.
NEWEST_VERSIONS = {"compression": 1, "debruijn": 1, "guided": 2, "ranking": 1, "scrambling": 2, "pool": 2}
MAX_LENGTH = 1 << 16

_SPEC = re.compile(r"[Cc]ovseq([0-9]{1,9}):([a-z]*)(.*)")
_FIELDS = re.compile(r":[a-z_]+=[\w.%+~-]*(?:,[a-z_]+=[\w.%+~-]*)*", re.ASCII)


def format_spec(kind: str, fields: Mapping[str, int | str | Iterable[str]], version: int = 1) -> str:
    """Writes the fields in their order. Text is percent-encoded, and a list is joined with `+`."""

    def written(value: int | str | Iterable[str]) -> str:
        if isinstance(value, int):
            return str(int(value))
        parts = [value] if isinstance(value, str) else value
        return "+".join(quote(part, safe="", errors="surrogatepass") for part in parts)

    pairs = ",".join(f"{name}={written(value)}" for name, value in fields.items())
    return f"covseq{version}:{kind}:{pairs}"


def alphabet_field(alphabet: Alphabet) -> dict[str, int | str]:
    return {"q": alphabet.q} if alphabet.given is None else {"alphabet": alphabet.letters}


class Spec:
    """A parsed spec string. Take each field from it once, then call `finish`."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a spec must be a str, not {type(text).__name__}")
        self._shown = ascii(text[:200])
        if len(text) > MAX_LENGTH:
            raise self.error(f"it is longer than {MAX_LENGTH} characters")
        parts = _SPEC.fullmatch(pasted(text))
        self.version, self.kind = (int(parts[1]), parts[2]) if parts else (1, "")
        newest = NEWEST_VERSIONS.get(self.kind, max(NEWEST_VERSIONS.values()))
        if not 1 <= self.version <= newest:
            raise self.error(
                f"format version {self.version} is unknown to this release of covseq, "
                f"which reads {'version 1' if newest == 1 else f'versions 1 to {newest}'} of this kind"
            )
        if not (parts and self.kind and _FIELDS.fullmatch(parts[3])):
            raise self.error("a spec looks like covseq1:KIND:name=value,name=value")
        pairs = [pair.split("=") for pair in parts[3][1:].split(",")]
        self._fields: dict[str, str] = dict(pairs)
        if len(self._fields) < len(pairs):
            raise self.error("a field stands twice")

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def error(self, cause: str) -> CovseqError:
        return CovseqError(f"cannot read the spec {self._shown}: {cause}")

    def take_list(self, name: str) -> list[str]:
        if name not in self._fields:
            raise self.error(f"the field {name} is missing")
        try:
            return [unquote(part, errors="surrogatepass") for part in self._fields.pop(name).split("+")]
        except UnicodeDecodeError:
            raise self.error(f"{name} is not percent-encoded UTF-8") from None

    def take_str(self, name: str) -> str:
        parts = self.take_list(name)
        if len(parts) > 1:
            raise self.error(f"{name} takes one value")
        return parts[0]

    def take_int(self, name: str) -> int:
        digits = self.take_str(name)
        if not re.fullmatch(r"[0-9]{1,20}", digits):
            raise self.error(f"{name} must be a whole number of at most 20 digits")
        return int(digits)

    def take_alphabet(self) -> Alphabet:
        if "alphabet" in self:
            return Alphabet.of(None, self.take_str("alphabet"))
        return Alphabet.of(self.take_int("q"), None)

    def finish(self) -> None:
        if self._fields:
            raise self.error(f"the field {next(iter(self._fields))[:40]} does not belong in it")

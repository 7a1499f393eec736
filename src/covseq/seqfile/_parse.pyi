from typing import Self, final

@final
class Parser:
    records: int
    odd_records: int
    letters: int
    breaks: int
    faults: dict[str, tuple[int, str]]
    def __new__(cls, letters: str, breaks: str, piece: int) -> Self: ...
    def feed(self, text: str) -> tuple[list[str], list[str], bool]: ...
    def finish(self) -> tuple[list[str], list[str], bool]: ...

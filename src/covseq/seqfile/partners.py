"""Which files hold the mates of which."""

import contextlib
import os
import re
from typing import NamedTuple

import numpy as np

from covseq.errors import CovseqError
from covseq.seqfile._batch import RecordBatch
from covseq.seqfile.file import SequenceFile
from covseq.seqfile.sources import COMPRESSION_SUFFIX, Source

# Where a file's name gives the number of its read, the surest first. Other numbers count lanes and samples.
_NUMBER_AT_END = r"(?:[._-]|^)([1-4])(?=p?\.[a-z]|[._-](?:paired|trim|clean|filt))"
_MARKS = (
    r"(?<![a-z0-9])(?:r|read[._]?|pair|mate)([1-4])(?![0-9])",
    r"(?<![a-z])(forward|reverse|fwd|rev|left|right)(?![a-z])",
    _NUMBER_AT_END,
    r"(?<![a-z])([fr])(?=\.[a-z])",
    r"r([12])(?=[._-])",
)
_SECOND_READ = ("reverse", "rev", "right", "r")
# Trim Galore gives the number a second time.
_REPEATED_NUMBER = re.compile(r"_val_[12](?=\.)")
# Trimmers put here the reads whose mates they dropped.
_UNPAIRED = re.compile(r"unpaired|singleton")
_INDEX = re.compile(r"(?<![a-z0-9])(i[12]|index[12]?|umi|barcodes?)(?![a-z0-9])")
_LONGEST_INDEX = 30
_NAMES_SHOWN = 5


class Group(NamedTuple):
    """Files that are read together: R1 and R2, one with both mates, or one whose reads have none."""

    sources: tuple[Source, ...]
    has_mates: bool = True


class Partners:
    """R1 and R2 files: two by two as they are given, and in a folder by their names.

    `hint` says what to do with a file that holds both mates.
    """

    def __init__(self, inputs: list[list[Source]], hint: str) -> None:
        self.groups: list[Group] = []
        self.warnings: list[str] = []
        waiting: list[Source] = []
        for sources in inputs:
            halves = []
            for source in sources:
                if _holds_both_mates(source):
                    self.groups.append(Group((source,)))
                else:
                    halves.append(source)
            if not halves:
                continue
            if not waiting:
                if not (halves[0].folder and self._pair_by_names(halves, need_a_pair=halves == sources)):
                    waiting = halves
            elif len(waiting) == len(halves):
                self.groups += [Group(pair) for pair in zip(waiting, halves, strict=True)]
                waiting = []
            else:
                break
        if waiting:
            if waiting[0].folder:
                hint = "In a folder, their names must differ in a mark such as R1 and R2, or _1 and _2"
            raise CovseqError(
                "paired reads come as files in pairs, R1 R2 [R1 R2 ...], "
                f"and {waiting[0].name} has no partner. {hint}"
            )

    def _pair_by_names(self, sources: list[Source], *, need_a_pair: bool) -> bool:
        """Pairs what pairs in a folder. The rest is read without mates, or left out if it is index reads."""
        pairs: list[Group] = []
        indexes: list[Source] = []
        rest = sources
        for mark in _MARKS:
            sets = _sets_by_mark(rest, mark)
            if mark is _NUMBER_AT_END and 2 * len(sets) < len(rest):
                # These may as well be the parts of a run, or samples.
                sets = [files for files in sets if _share_read_names(files)]
            for files in sets:
                mates, others = _two_longest(files)
                pairs.append(Group(tuple(mates)))
                indexes += filter(_is_short, others)
            taken = {*indexes, *(source for pair in pairs for source in pair.sources)}
            rest = [source for source in rest if source not in taken]
        if need_a_pair and not pairs:
            return False
        indexes += [source for source in rest if _INDEX.search(_file_name(source)) and _is_short(source)]
        alone = [source for source in rest if source not in indexes]
        self.groups += pairs + [Group((source,), has_mates=False) for source in alone]
        if alone:
            self.warnings.append(f"no partner was found, so the reads are used alone: {_listed(alone)}")
        if indexes:
            self.warnings.append(f"left out as index or UMI reads: {_listed(indexes)}")
        return True


def _sets_by_mark(sources: list[Source], mark: str) -> list[list[Source]]:
    """The files whose paths differ only in this mark, in the order of their reads."""
    sets: dict[tuple[str, str, str], dict[int, Source]] = {}
    for source in sources:
        name = _file_name(source)
        found = list(re.finditer(mark, name))
        if found and not _UNPAIRED.search(name):
            text, (start, end) = found[-1][1], found[-1].span(1)
            number = int(text) if text.isdigit() else 1 + (text in _SECOND_READ)
            key = os.path.dirname(source.name), name[:start], name[end:]
            sets.setdefault(key, {}).setdefault(number, source)
    return [[files[number] for number in sorted(files)] for files in sets.values() if len(files) > 1]


def _file_name(source: Source) -> str:
    name = re.sub(f"{COMPRESSION_SUFFIX}$", "", os.path.basename(source.name).lower())
    return _REPEATED_NUMBER.sub("", name)


def _two_longest(files: list[Source]) -> tuple[list[Source], list[Source]]:
    """The mates and the others. SRA and bcl2fastq number the index reads too, in the order of sequencing."""
    if len(files) == 2:
        return files, []
    others = sorted(files, key=_usual_length, reverse=True)[2:]
    return [source for source in files if source not in others], others


def _preview(source: Source) -> RecordBatch:
    if not source.is_regular:
        return RecordBatch()
    with contextlib.closing(SequenceFile(source)) as file:
        return file.preview()


def _holds_both_mates(source: Source) -> bool:
    if not source.is_regular:
        return False
    with contextlib.closing(SequenceFile(source)) as file:
        return file.is_bam and {1, 2} <= set(file.preview().mates)


def _share_read_names(files: list[Source]) -> bool:
    """Whether the first file's reads recur in another, perhaps with another last part such as /2."""
    first, *others = map(_preview, files)

    def keys(batch: RecordBatch, spelling: int) -> set[bytes]:
        return {batch.key(index, spelling) for index in range(len(batch))}

    for spelling in (0, 1):
        own = keys(first, spelling)
        # A last part may also be all that tells reads apart.
        if 2 * len(own) > len(first) and any(own & keys(other, spelling) for other in others):
            return True
    return False


def _usual_length(source: Source) -> float:
    return float(np.median([len(sequence) for sequence in _preview(source).sequences] or [0]))


def _is_short(source: Source) -> bool:
    return source.is_regular and _usual_length(source) <= _LONGEST_INDEX


def _listed(sources: list[Source]) -> str:
    more = len(sources) - _NAMES_SHOWN
    names = ", ".join(source.name for source in sources[:_NAMES_SHOWN])
    return f"{names} and {more:,} more" if more > 0 else names

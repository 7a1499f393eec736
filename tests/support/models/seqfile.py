"""FASTA, FASTQ and bare lines of DNA, read line by line from the whole text."""

import collections
import re

ALLOWED = set("ACGTU" + "NRYSWKMBDHVX" + "acgtu" + "nryswkmbdhvx" + "-.")


class Malformed(Exception):
    pass


def read(text):
    """The (name, sequence, qualities) of each record."""
    lines = collections.deque(
        (number, line.lstrip(" \t")) for number, line in enumerate(re.split("\r\n|\r|\n", text), 1)
    )
    lines = collections.deque(entry for entry in lines if entry[1])
    records, marks = [], set()
    while skip_comments(lines):
        number, line = lines.popleft()
        marks.add(line[0] if line[0] in ">@" else "")
        if line[0] not in ">@":
            records.append((f"line {number}", letters_of(line), None))
            if re.search(r"\S *\t\s*\S|\S{11} +\S{11}", without_comment(line)):
                raise Malformed
            continue
        sequence = ""
        while skip_comments(lines) and lines[0][1][0] not in ">@+":
            sequence += letters_of(lines.popleft()[1])
        scores = quality(lines, len(sequence)) if line[0] == "@" else None
        records.append((line[1:].strip(), sequence, scores))
    if len(marks) > 1:
        raise Malformed
    return records


def skip_comments(lines):
    while lines and lines[0][1][0] in ";#":
        lines.popleft()
    return bool(lines)


def without_comment(line):
    return re.split(r"[ \t][;#]", line)[0]


def letters_of(line):
    letters = "".join(without_comment(line).split())
    if not set(letters) <= ALLOWED:
        raise Malformed
    return letters


def quality(lines, needed):
    if not lines or lines.popleft()[1][0] != "+":
        raise Malformed
    scores = ""
    while len(scores) < needed and lines:
        scores += "".join(lines.popleft()[1].split())
    if len(scores) != needed:
        raise Malformed
    return scores if scores.isascii() else None


def window_counts(sequences, ell):
    counts = collections.Counter()
    for sequence in sequences:
        for stretch in re.findall("[ACGT]+", sequence.upper().replace("U", "T")):
            counts.update(stretch[start : start + ell] for start in range(len(stretch) - ell + 1))
    return counts

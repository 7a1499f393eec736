"""Unaligned BAM, through dnaio."""

import io
from collections.abc import Iterator

from covseq.errors import CovseqError
from covseq.seqfile._parse import Parser
from covseq.seqfile.compression import Damage
from covseq.seqfile.stretch import Stretch

MAGIC = b"BAM\x01"


def read_bam(chunks: Iterator[bytes | Damage], parser: Parser, name: str) -> Iterator[Damage | None]:
    """Gives the records to the parser. Yields now and then, so that they can be taken, and at each damage."""
    from dnaio import BamReader

    stretch, with_header = Stretch(chunks), True
    while not stretch.at_end:
        try:
            with BamReader(io.BufferedReader(stretch), with_header=with_header) as reader:
                for record in reader:
                    parser.add(record.name, record.sequence, record.qualities, parser.records + 1)
                    if stretch.moved_on():
                        yield None
        except (NotImplementedError, EOFError, ValueError) as error:
            # After a gap, the text may start inside a record. A later chunk may start with one.
            if with_header and not stretch.damage:
                if isinstance(error, NotImplementedError):
                    raise CovseqError(
                        f"{name} is BAM with aligned or paired reads: convert it with `samtools fastq`"
                    ) from None
                yield Damage("cut off inside a BAM record" if stretch.at_end else f"no valid BAM ({error})")
        if stretch.damage:
            yield stretch.damage
        stretch, with_header = stretch.following(), False

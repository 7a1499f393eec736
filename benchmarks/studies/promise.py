"""Whether a full pool yields what `Pool.fit` assumed of its channel from a sample.

python -m benchmarks.studies.promise [NUMBER…]

Runs the numbered rows, or all. `make bench-docs` then copies the table into the manual.
"""

import argparse
import re
import time

from benchmarks.studies.trials import remembered, some_file
from measure import Bench

import covseq
from covseq import Channel
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.store import SymbolStore
from covseq.pool.pool import framing_of
from covseq.pool.qc.sampling import NeverWhole


def published(errors, depth):
    """With the kinds of errors of the published benchmark."""
    return Channel(0.53 * errors, 0.45 * errors, 0.02 * errors, depth)


OLD = Channel(0.005, 0.001, 0, depth=30, spread=0.3, breaks=0.03, copies=10)
# The channel's name, the channel, the nt per oligo and the bytes. The hardest channels get the smaller sizes.
GRID = [
    ("10% + 10% + 8% errors, depth 20", Channel(0.10, 0.10, 0.08, depth=20), 100, 200_000),
    ("28% errors, depth 10", published(0.28, 10), 152, 60_000),
    ("`nanopore`, depth 10", Channel.named("nanopore"), 200, 50_000),
    ("`nanopore`, depth 10", Channel.named("nanopore"), 200, 5_000_000),
    ("3% breaks, 10 copies, depth 30", OLD, 150, 40_000),
    ("3% breaks, 10 copies, depth 30", OLD, 150, 1_000_000),
]


@remembered
def promise(channel, length, size):
    """The oligos, the seconds of the fit, the yields of the sample and the pool, and whether it decodes."""
    start = time.process_time()
    pool = covseq.Pool.fit(size, length=length, channel=channel)
    seconds = time.process_time() - start
    figures = re.search(r"Then ([\d.]+)% .* recovered (\d+) of (\d+)", pool.assumed.replace(",", ""))
    unread, recovered, tried = map(float, figures.groups())

    data = some_file(size, 1)
    oligos = list(pool.encode(data))
    store = NeverWhole(framing_of(pool), pool.loss)
    gather(store, channel.reads(oligos, 1), 1, repair=True)
    full = float(store.outcome_for(oligos).recovered.mean())
    # It stopped at nothing, so the decoder's usual store gets what it found.
    usual = SymbolStore(store.framing, pool.loss)
    usual.take_over(store)
    is_back = usual.finish().data == data
    needed = pool.plan(size).data_strands / len(oligos)
    return len(oligos), seconds, (1 - unread / 100) * recovered / tried, needed, full, is_back


def row(name, channel, length, size):
    oligos, seconds, *yields, is_back = promise(channel, length, size)
    start = [name, length, f"{size // 1000:,} kB", f"{oligos:,}", f"{seconds:.0f} s"]
    return [*start, *(f"{fraction:.1%}" for fraction in yields), "yes" if is_back else "NO"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", type=int, nargs="*", default=range(len(GRID)))
    rows = [row(*GRID[number]) for number in parser.parse_args().rows]
    header = ["channel", "nt", "file", "oligos", "fit", "sample", "needed", "full pool", "came back"]
    Bench(argparse.Namespace(), print).table("promise", header, rows)

"""Takes a real file to covering words and to DNA, and back: `python examples/demo.py [FILE]`.

The default file is covseq's own compiled core, which has long runs of zeros.
"""

import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import covseq
from covseq import _core

ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"


def check(condition, claim):
    if not condition:
        sys.exit(f"FAILED: {claim}")
    print(f"  ok: {claim}")


def timed(call, argument):
    start = time.perf_counter()
    return call(argument), time.perf_counter() - start


def long_words(data):
    code = covseq.CompressionCode(covseq.CompressionCode.min_length(8), 8)
    print(f"\n1. The paper's code: {code.spec}")
    words, encoding = timed(code.encode_bytes, data)
    restored, decoding = timed(code.decode_bytes, words)
    rounds = code.rounds(code.decode(words, packed=True), packed=True)
    print(
        f"  {len(data):,} bytes -> {len(words)} words of {code.n:,} bits, {words.nbytes:,} bytes with padding"
    )
    print(f"  redundancy: {code.redundancy} bit per word")
    print(f"  rounds: {rounds.sum()} in {np.count_nonzero(rounds)} words, {rounds.max()} at most")
    print(f"  encode {len(data) / encoding / 1e6:,.0f} MB/s, decode {len(data) / decoding / 1e6:,.0f} MB/s")
    check(
        covseq.is_covering(words, code.ell, packed=True, n=code.n).all(), "every word holds all 256 8-tuples"
    )
    check(restored == data, "the words decode to the same bytes")


def command(*arguments, folder):
    print(f"  $ covseq {' '.join(arguments)}", flush=True)
    subprocess.run([sys.executable, "-m", "covseq", *arguments], cwd=folder, check=True)


def dna_pool(data, folder):
    print("\n2. A DNA pool")
    (folder / "file").write_bytes(data)
    command("encode", "file", "-o", "pool.fasta", folder=folder)
    strands = (folder / "pool.fasta").read_text().splitlines()[1::2]
    check(covseq.is_covering(strands, 3, alphabet="ACGT").all(), "every oligo holds all 64 3-mers")

    channel = covseq.Channel(substitutions=0.03, deletions=0.03, insertions=0.02, depth=10, dropout=0.02)
    reads, known = list(channel.reads(strands, rng=1)), set(strands)
    turn = str.maketrans("ACGT", "TGCA")
    exact = sum(read in known or read[::-1].translate(turn) in known for read in reads)
    print(f"  {len(reads):,} simulated reads with 8% errors, either way round, that run on into an adapter")
    check(1000 * exact < len(reads), f"almost none is exact ({exact})")
    reads = [read + ADAPTER for read in reads]
    with gzip.open(folder / "reads.fq.gz", "wt", compresslevel=1) as file:
        file.writelines(f"@read{i}\n{read}\n+\n{'I' * len(read)}\n" for i, read in enumerate(reads))
    command("decode", "reads.fq.gz", "-o", "recovered", folder=folder)
    check((folder / "recovered").read_bytes() == data, "the reads decode to the same bytes")


def main():
    path = Path(sys.argv[1] if len(sys.argv) > 1 else _core.__file__)
    data = path.read_bytes()
    print(f"{path.name}: {len(data):,} bytes")
    long_words(data)
    with tempfile.TemporaryDirectory() as folder:
        dna_pool(data, Path(folder))


if __name__ == "__main__":
    main()

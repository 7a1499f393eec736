"""Spreads covseq over a Dask cluster: a code over an array, pools over many files, and one decoding in parts.

    pip install "dask[array,distributed]"
    python examples/dask_cluster.py [SCHEDULER_ADDRESS]

Without an address it starts a cluster on this machine. Codes and pools pickle as their spec, so sending one
to a worker costs a hundred bytes. On a real cluster, the current folder and that of TMPDIR must be seen by
every worker, under the same paths.
"""

import sys
import tempfile
from pathlib import Path

import dask.array as da
import numpy as np
from dask.distributed import Client, LocalCluster

import covseq


def map_rows(function, rows, length):
    """Applies `code.encode` or `code.decode`, which gives rows of `length` symbols, to each chunk of rows."""
    whole_rows = rows.rechunk({1: -1})
    return whole_rows.map_blocks(
        function, chunks=(whole_rows.chunks[0], (length,)), meta=np.empty((0, 0), np.uint8)
    )


def fit_pool(path, channel):
    return covseq.Pool.fit(path.stat().st_size, channel=channel, label=path.name)


def encode_file(pool, path):
    """Writes the oligos of a file beside it, one per line."""
    strands = path.with_name(f"{path.name}.strands")
    with path.open("rb") as source, strands.open("w") as out:
        out.writelines(f"{strand}\n" for strand in pool.encode(source))
    return strands


def sequence(channel, strands, seed):
    """Stands in for the laboratory."""
    reads = strands.with_suffix(".reads")
    with strands.open() as lines, reads.open("w") as out:
        out.writelines(f"{read}\n" for read in channel.reads(lines, seed))
    return reads


def decode_file(pool, reads):
    with reads.open() as lines:
        return pool.decode(lines)


def code_over_array():
    code = covseq.design(200, 3, q=4, direct=True, version=2)
    rng = da.random.default_rng(1)
    messages = rng.integers(0, 4, (40_000, code.k), np.uint8, chunks=(10_000, code.k))
    words = map_rows(code.encode, messages, code.n)
    if not (map_rows(code.decode, words, code.k) == messages).all().compute():
        sys.exit("the words did not decode to their messages")
    print(f"{len(words)} messages became words of {code.n} symbols, and came back")


def pools_over_files(client, folder):
    channel, rng = covseq.Channel.named("illumina"), np.random.default_rng(2)
    paths = [folder / f"file{number}.bin" for number in range(8)]
    for number, path in enumerate(paths):
        path.write_bytes(rng.bytes(10_000 * number))
    pools = client.map(fit_pool, paths, channel=channel)
    encoded = client.map(encode_file, pools, paths)
    reads = [client.submit(sequence, channel, strands, seed) for seed, strands in enumerate(encoded)]
    decoded = client.map(decode_file, pools, reads)
    if client.gather(decoded) != [path.read_bytes() for path in paths]:
        sys.exit("the reads did not decode to their files")
    print(f"{len(paths)} files became pools of oligos and then noisy reads, and came back")


def one_pool_in_parts(client):
    data, pool = np.random.default_rng(3).bytes(100_000), covseq.Pool(length=150, loss=0.2)
    reads = covseq.Channel.named("nanopore").reads(pool.encode(data), 3)
    if pool.decode(reads, executor=client.get_executor()) != data:
        sys.exit("the reads did not decode to their file")
    print(f"The workers clustered the noisy reads of one file in parts, and its {len(data)} bytes came back")


def local_cluster():
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard, the scheduler serves a status page, by default on the fixed port 8787.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


def run(cluster):
    with Client(cluster) as client, tempfile.TemporaryDirectory(dir=".") as folder:
        code_over_array()
        pools_over_files(client, Path(folder).resolve())
        one_pool_in_parts(client)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run(sys.argv[1])
    else:
        with local_cluster() as cluster:
            run(cluster)

"""Times one job on a pool, in a process of its own: `pool_job.py FILE STRANDS JOB`. Prints the seconds."""

import collections
import io
import sys
import time
from pathlib import Path

import covseq

path, strands, job = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
pool, data = covseq.Pool(), path.read_bytes()
pool.decode(pool.encode(b"loads the erasure code"))

start = time.perf_counter()
if job == "encode":
    collections.deque(pool.encode(io.BytesIO(data)), maxlen=0)
else:
    with strands.open("rb", buffering=1 << 20) as file:
        # A prime, so that the loss meets all blocks of a group alike.
        reads = file if job == "decode" else (read for place, read in enumerate(file) if place % 19)
        assert pool.decode(reads) == data
print(time.perf_counter() - start)

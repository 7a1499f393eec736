"""The blocks of one file, on several threads, and one that fails."""

import random
import threading

from models.pool import Format
from models.raptorq import Code

import covseq.threads
from covseq import Pool
from covseq.pool.decode import recovery
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.store import SymbolStore

# Short oligos make many blocks of a small file.
POOL = Pool(length=64, ell=1, rules=None, loss=0.12)


def test_other_threads_solve_blocks_and_the_result_is_the_same(monkeypatch):
    rng, solvers, solve_block = random.Random(1), set(), recovery.solve_block

    def noting(*arguments, **options):
        solvers.add(threading.get_ident())
        return solve_block(*arguments, **options)

    monkeypatch.setattr(covseq.threads, "usable_cores", lambda: 2)
    data = rng.randbytes(8 * 8000 * POOL.plan(0).bytes_per_strand)
    oligos = list(POOL.encode(data, threads=2))
    assert oligos == list(POOL.encode(data))
    reads = [oligo for oligo in oligos if rng.random() > 0.1]
    monkeypatch.setattr(recovery, "solve_block", noting)
    assert POOL.decode(reads) == data
    assert len(solvers) == 1
    assert POOL.decode(reads, threads=2) == data
    assert len(solvers) > 1


def test_a_failed_block_says_how_far_its_rank_falls_short():
    rng, pool = random.Random(2), Pool(loss=0.7)
    oligos = {Format(pool.spec).read_word(oligo)[1:3]: oligo for oligo in pool.encode(bytes(392))}
    headers = [oligo for (block, _), oligo in oligos.items() if block == 0]
    all_esis, model = [esi for block, esi in oligos if block == 1], Code(10)
    choices = (rng.sample(all_esis, 10) for _ in range(10_000))
    esis = next(esis for esis in choices if model.lacking(esis))

    store = SymbolStore(pool._parameters.framing)
    gather(store, headers + [oligos[1, esi] for esi in esis], 1, repair=False)
    outcome = store.finish()
    assert (outcome.data, outcome.unsolved_block, outcome.symbols_lacking) == (None, 1, model.lacking(esis))

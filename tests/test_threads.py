import signal
import threading

import numpy as np
import pytest

import covseq
from covseq._threads import run_in_chunks, stop_if_cancelled


def test_each_chunk_runs_once():
    seen = []
    run_in_chunks(lambda start, stop: seen.extend(range(start, stop)), 1000, 7, 4)
    assert sorted(seen) == list(range(1000))


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_error_stops_the_other_threads(error):
    both_at_work, before = threading.Barrier(2), threading.active_count()

    def work(start, stop):
        both_at_work.wait()
        if threading.current_thread() is threading.main_thread():
            raise error
        while True:
            stop_if_cancelled()

    with pytest.raises(error):
        run_in_chunks(work, 10, 1, 2)
    assert threading.active_count() == before


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("threads", [1, 2])
def test_a_signal_ends_a_long_call(threads, monkeypatch):
    code = covseq.CompressionCode(covseq.CompressionCode.min_length(15), 15)
    messages = np.zeros((2, (code.k + 7) // 8), np.uint8)
    finished = []
    # The padding is made only after the last round.
    monkeypatch.setattr(covseq.debruijn, "generate", lambda *args, **kwargs: finished.append(True))
    previous = signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            code.encode(messages, packed=True, threads=threads)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    assert not finished

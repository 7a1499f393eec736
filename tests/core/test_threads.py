import concurrent.futures
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import covseq
import covseq.cores
import covseq.threads
from covseq.threads import SharedIterator, run_in_chunks, run_in_order, stop_if_cancelled, thread_count


@pytest.fixture(autouse=True)
def _help_at_once(monkeypatch):
    monkeypatch.setattr(covseq.threads, "_SECONDS_ALONE", 0)


def test_each_chunk_runs_once():
    seen = []
    run_in_chunks(lambda start, stop: seen.extend(range(start, stop)), 100_000, 7, 4)
    assert sorted(seen) == list(range(100_000))


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_their_order_and_few_items_are_fetched_ahead(threads):
    fetched, taken, before = [], [], threading.active_count()
    items = (fetched.append(item) or item for item in range(500))
    run_in_order(str, items, lambda result: taken.append((result, len(fetched))), threads)
    assert [result for result, _ in taken] == list(map(str, range(500)))
    assert all(count <= place + 1 + 4 * threads for place, (_, count) in enumerate(taken))
    with pytest.raises(ZeroDivisionError):
        run_in_order(lambda item: 1 / (item - 50), iter(range(500)), bool, threads)
    assert threading.active_count() == before


def test_the_work_gets_done_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    seen = []
    run_in_chunks(lambda start, stop: seen.append(start), 20, 1, 2)
    run_in_order(abs, iter(range(20)), seen.append, 2)
    assert seen == 2 * list(range(20))


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs signals")
def test_ctrl_c_while_waiting_for_another_thread_still_waits_for_it():
    both_at_work, ended = threading.Barrier(2), []

    def work(start, stop):
        stop_if_cancelled()
        both_at_work.wait()
        if threading.current_thread() is not threading.main_thread():
            time.sleep(0.05)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
            time.sleep(0.05)
            ended.append(True)

    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_in_chunks(work, 2, 1, 2)
    finally:
        signal.signal(signal.SIGUSR1, previous)
    assert ended


def test_quick_chunks_start_no_thread(monkeypatch):
    monkeypatch.setattr(covseq.threads, "_SECONDS_ALONE", 1000)
    counts = set()
    run_in_chunks(lambda *_: counts.add(threading.active_count()), 10, 1, 2)
    assert counts == {threading.active_count()}


@pytest.mark.parametrize("within_a_chunk", [False, True])
def test_quick_chunks_get_help_when_they_turn_out_to_be_slow(within_a_chunk):
    both_at_work, workers = threading.Barrier(2, timeout=30), set()

    def work(start, stop):
        if within_a_chunk:
            stop_if_cancelled()
        if start in ((0, 1) if within_a_chunk else (1, 2)):
            both_at_work.wait()
        workers.add(threading.get_ident())

    run_in_chunks(work, 4, 1, 2)
    assert len(workers) == 2


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_error_stops_the_other_threads(error):
    both_at_work, before = threading.Barrier(2), threading.active_count()

    def work(start, stop):
        stop_if_cancelled()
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


def test_threads_drain_one_iterator_together():
    def slowly():
        for item in range(300):
            time.sleep(0)
            yield item

    shared = SharedIterator(slowly())
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        assert sorted(item for part in pool.map(list, [shared] * 3) for item in part) == list(range(300))


def test_an_iterator_that_failed_never_looks_complete():
    shared = SharedIterator(1 // number for number in (1, 0, 1))
    with pytest.raises(ZeroDivisionError):
        list(shared)
    with pytest.raises(covseq.CovseqError, match="broken off by ZeroDivisionError"):
        list(shared)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "max 100000\n"}, None),
        ("0::/jobs/7\n", {"jobs/7/cpu.max": "800000 100000\n", "jobs/cpu.max": "300000 100000\n"}, 3),
        ("0::/../host\n", {"cpu.max": "1000 100000\n"}, 1),
        (
            "5:memory:/docker/x\n4:cpu,cpuacct:/docker/x\n",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"},
            4,
        ),
        ("4:cpu:/\n", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
        *[
            (
                f"4:{listed}:/job\n3:cpuset:/other\n0::/\n",
                {
                    f"{mounted}/job/cpu.cfs_quota_us": "250000\n",
                    f"{mounted}/job/cpu.cfs_period_us": "100000\n",
                    f"{mounted}/other/cpu.cfs_quota_us": "100000\n",
                    f"{mounted}/other/cpu.cfs_period_us": "100000\n",
                },
                3,
            )
            for listed in ("cpu", "cpu,cpuacct", "cpuacct,cpu")
            for mounted in ("cpu", "cpu,cpuacct", "cpuacct,cpu")
        ],
        (None, {}, None),
    ],
)
def test_the_quota_of_a_container(groups, files, cores, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert covseq.cores._quota(tmp_path) == cores


def test_all_cores_means_those_that_are_granted(monkeypatch):
    monkeypatch.setattr(covseq.cores, "_quota", lambda root: 1)
    for setting, expected in (("", 1), ("default", 1), ("0", 1), ("5", 5)):
        monkeypatch.setenv("PYTHON_CPU_COUNT", setting)
        assert (thread_count(None), thread_count(64)) == (expected, expected)


@pytest.mark.parametrize(("option", "expected"), [("37", 37), ("default", 1)])
def test_the_option_cpu_count_wins_over_the_variable(option, expected, monkeypatch):
    monkeypatch.setenv("PYTHON_CPU_COUNT", "5")
    script = "from covseq import cores; cores._quota = lambda root: 1; print(cores.usable_cores())"
    printed = subprocess.check_output([sys.executable, "-X", f"cpu_count={option}", "-c", script])
    assert int(printed) == expected

"""Clustering and reconstruction on an executor."""

import functools
import multiprocessing
import os
import random
import tempfile
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from sequencing import letters, some_bytes
from troubled_tubes import outcomes_of_trials

import covseq
from covseq.pool.decode import jobs
from covseq.reads import options
from covseq.reads.parts import sorting, workers

DATA = some_bytes(30_000, 4)
POOL = covseq.Pool.fit(len(DATA), length=150, check=24, loss=0.25, label="parts")
READS = list(covseq.Channel.named("nanopore", depth=8).reads(POOL.encode(DATA), 1))


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert not list(folder.glob("covseq-*"))


class InPlace(Executor):
    """Runs each task so many times as it is submitted, and notes its function."""

    def __init__(self, times=1):
        self.times, self.functions = times, []

    def submit(self, function, task, *arguments):
        self.functions.append(task.func)
        future = Future()
        future.set_result([function(task, *arguments) for _ in range(self.times)][-1])
        return future


def test_even_reads_that_fit_are_sorted_and_reconstructed_on_the_executor_in_parts():
    executor = InPlace()
    assert POOL.decode(READS, executor=executor) == DATA
    for function in (sorting._find_anchors, sorting._link, sorting._deal, jobs._cluster):
        assert executor.functions.count(function) > 1


def test_a_tiny_run_goes_to_the_executor_too():
    pool, executor = covseq.Pool(), InPlace()
    reads = covseq.Channel(0.05, depth=8).reads(pool.encode(b"tiny"), 1)
    assert pool.decode(reads, executor=executor) == b"tiny"
    assert jobs._cluster in executor.functions


def test_fragments_are_assembled_on_the_executor():
    executor, channel = InPlace(), covseq.Channel(0.005, 0.001, 0, depth=40, breaks=0.02)
    assert POOL.decode(channel.reads(POOL.encode(DATA), 2), executor=executor) == DATA
    assert executor.functions.count(jobs._assemble) > 1


def test_exact_reads_need_no_task():
    executor = InPlace()
    assert POOL.decode(POOL.encode(DATA), executor=executor) == DATA
    assert not executor.functions


def test_tasks_may_run_twice_or_at_once_with_the_same_result():
    def failure(executor):
        with pytest.raises(covseq.NotEnoughReads) as error:
            POOL.decode(READS[:4000], executor=executor)
        return str(error.value), error.value.report

    with ThreadPoolExecutor(3) as threads:
        assert failure(InPlace()) == failure(InPlace(times=2)) == failure(threads)


RNG = random.Random(1)
USELESS_READS = {
    "too short": ["ACGT"] * 10,
    "too short, beside exact ones": [*list(POOL.encode(DATA))[:20], "ACGTAC"],
    "unknown letters": ["N" * 200] * 50,
    "all G": ["G" * 150] * 3000,
    "one foreign": [letters(RNG, 150)],
    "many foreign": [letters(RNG, 150) for _ in range(3000)],
    "foreign fragments": [letters(RNG, 30) for _ in range(500)],
    "another label": list(covseq.Channel(0.02).reads(covseq.Pool.fit(900, length=150).encode(bytes(900)), 1)),
}


@pytest.mark.parametrize("name", USELESS_READS)
def test_useless_reads_get_the_same_diagnosis_in_parts(name):
    with pytest.raises(covseq.NotEnoughReads) as at_once:
        POOL.decode(USELESS_READS[name])
    with pytest.raises(covseq.NotEnoughReads) as in_parts:
        POOL.decode(USELESS_READS[name], executor=InPlace())
    assert str(in_parts.value) == str(at_once.value)


@pytest.mark.slow
def test_troubled_tubes_give_the_right_bytes_or_an_error_in_parts(monkeypatch):
    at_once = outcomes_of_trials(range(60))
    monkeypatch.setattr(options, "LEAST_PART_LETTERS", 1 << 13)
    in_parts = outcomes_of_trials(range(60), executor=InPlace())
    assert in_parts[0] >= at_once[0] - 1 > 20


def test_more_tasks_than_may_wait_are_all_done(monkeypatch):
    monkeypatch.setattr(workers, "_MOST_SUBMITTED", 2)
    assert POOL.decode(READS, executor=InPlace()) == DATA


@pytest.mark.parametrize("pool", [POOL, covseq.Pool(length=150, loss=0.25, primers=("ACGTTGCA", "GGATCCAT"))])
def test_other_processes_do_the_work_and_stay_usable(pool):
    reads = covseq.Channel.named("nanopore", depth=8).reads(pool.encode(DATA), 3)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert pool.decode(reads, executor=executor) == DATA
        assert executor.submit(os.getpid).result() != os.getpid()


def test_a_worker_that_cannot_see_the_folder_says_so():
    class Elsewhere(InPlace):
        def submit(self, function, task, item, results):
            return super().submit(function, task, item, results._replace(path=results.path + "-unshared"))

    with pytest.raises(
        covseq.CovseqError, match=r"cannot see .* set TMPDIR to a folder that all workers share"
    ):
        POOL.decode(READS, executor=Elsewhere())


def test_what_is_no_executor_is_refused():
    with pytest.raises(TypeError, match=r"executor must be .* client.get_executor\(\), not int"):
        POOL.decode(READS, executor=2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "victim", [None, sorting._link, jobs._cluster], ids=["none", "sorting", "clustering"]
)
def test_a_dask_cluster_gives_the_file_even_if_a_worker_is_killed(victim, tmp_path):
    distributed = pytest.importorskip("distributed")
    note = tmp_path / "killed"

    def kill_once(note, function, *arguments):
        """After its task has written its files."""
        result = function(*arguments)
        try:
            note.touch(exist_ok=False)
        except FileExistsError:
            return result
        os.kill(os.getpid(), 9)

    class Killing(Executor):
        def submit(self, function, task, *arguments):
            if task.func is victim:
                function = functools.partial(kill_once, note, function)
            return executor.submit(function, task, *arguments)

    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    )
    with cluster, distributed.Client(cluster) as client, client.get_executor() as executor:
        assert POOL.decode(READS, executor=Killing() if victim else executor) == DATA
    assert note.exists() == bool(victim)

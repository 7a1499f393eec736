"""The long studies report thresholds on fresh seeds, and remember no trial beyond its code."""

import importlib.util
import sys

import pytest
from places import ROOT

import covseq

LEVELS = range(1, 30)


@pytest.fixture
def trials(tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("trials", ROOT / "benchmarks" / "studies" / "trials.py")
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "trials", module)
    spec.loader.exec_module(module)
    module.ROOT = tmp_path
    return module


@pytest.mark.parametrize("start", [1, 12, 13, 29])
def test_a_sharp_threshold_is_found_from_any_start(trials, start):
    tallies = trials.threshold(LEVELS, start, lambda level, seed: level <= 12, 2, 20)
    assert tallies == [trials.Tally(12, back=20, trials=20)]


def test_a_level_that_passes_only_on_the_seeds_that_chose_it_is_refused(trials):
    calls = []

    def trial(level, seed):
        calls.append((level, seed))
        return level <= 12 or (level == 13 and seed < 2)

    tallies = trials.threshold(LEVELS, 13, trial, 2, 20)
    assert (tallies[-1].level, trials.confirmation(tallies, "%")) == (12, "20 of 20; 0 of 2 at 13%")
    choosing, confirming = ({seed for _, seed in part} for part in (calls[:-20], calls[-20:]))
    assert len(confirming - choosing) == 20


def test_no_threshold_is_given_where_every_level_fails(trials):
    with pytest.raises(trials.NothingPasses):
        trials.threshold(LEVELS, 5, lambda level, seed: False, 2, 20)


@pytest.mark.parametrize("changed", ["covseq/decode.py", "covseq/_kernel.so", "tests/support/channel.py"])
def test_a_trial_runs_again_once_its_code_has_changed(trials, tmp_path, monkeypatch, changed):
    monkeypatch.setattr(covseq, "__file__", str(tmp_path / "covseq" / "__init__.py"))
    path, runs = tmp_path / changed, []
    path.parent.mkdir(parents=True)

    @trials.remembered
    def trial(seed):
        runs.append(seed)
        return len(runs)

    def in_a_new_run(code):
        path.write_text(code)
        trials._notes.cache_clear()
        return trial(0)

    assert [in_a_new_run(code) for code in ("old", "old", "new")] == [1, 1, 2]

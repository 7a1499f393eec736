import subprocess
import sys

import pytest
from places import ROOT

EXAMPLE = ROOT / "examples" / "dask_cluster.py"


@pytest.mark.slow
def test_the_dask_example_runs_on_a_local_cluster(tmp_path):
    pytest.importorskip("distributed")
    run = subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    assert run.stdout.splitlines() == [
        "40000 messages became words of 200 symbols, and came back",
        "8 files became pools of oligos and then noisy reads, and came back",
        "The workers clustered the noisy reads of one file in parts, and its 100000 bytes came back",
    ]

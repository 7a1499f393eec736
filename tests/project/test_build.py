"""What setup.py asks of the compiler."""

import os
import subprocess
import sys

import pytest
from places import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="MSVC takes no CFLAGS"),
]


@pytest.fixture(name="project", scope="module")
def project_fixture(tmp_path_factory):
    pytest.importorskip("Cython")
    folder = tmp_path_factory.mktemp("project")
    (folder / "src" / "covseq").mkdir(parents=True)
    (folder / "src" / "covseq" / "_empty.pyx").touch()
    return folder


@pytest.mark.parametrize(
    ("given", "level", "debugging"),
    [
        ("-Wall", "-O3", "-g0"),
        ("-O0 -g", "-O0", "-g"),
        ("-Wall -Os -ffp-contract=fast", "-Os", "-g0"),
        ("-Wl,-O1 -ggdb3", "-O3", "-ggdb3"),
    ],
)
def test_cflags_choose_the_optimisation_but_not_the_rounding(project, given, level, debugging):
    environment = os.environ | {"CC": "echo compiling", "LDSHARED": "true", "CFLAGS": given}
    command = [sys.executable, ROOT / "setup.py", "-q", "build_ext", "--force"]
    printed = subprocess.check_output(command, cwd=project, env=environment, text=True)
    compilations = [line.split() for line in printed.splitlines() if line.startswith("compiling")]
    assert len(compilations) == 2
    for flags in compilations:
        # Of each kind, the last one holds.
        last = [[f for f in flags if f.startswith(kind)][-1] for kind in ("-O", "-g", "-ffp-contract")]
        assert last == [level, debugging, "-ffp-contract=off"]

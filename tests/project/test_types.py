"""What a caller's type checker sees. The files in typing/ are checked, and never run."""

from pathlib import Path

import pytest
from places import ROOT


@pytest.mark.slow
def test_each_public_call_has_its_exact_type(monkeypatch):
    api = pytest.importorskip("mypy.api")
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MYPYPATH", "src")
    # Strict mode also reports an ignore that is not needed, so a wrong call must stay an error.
    out, err, status = api.run(["--strict", *map(str, sorted(Path("tests/project/typing").glob("*.py")))])
    assert status == 0, out + err

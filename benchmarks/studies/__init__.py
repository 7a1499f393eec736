"""Studies of up to hours. Run one from the top of the checkout: `python -m benchmarks.studies.NAME`."""

import sys
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(_ROOT / "benchmarks" / "support"), str(_ROOT / "tests" / "support")]

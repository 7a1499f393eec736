"""Where the tests find the checkout's files."""

from pathlib import Path

SUPPORT = Path(__file__).resolve().parent
ROOT = SUPPORT.parents[1]
FROZEN = ROOT / "tests" / "compat" / "vectors"

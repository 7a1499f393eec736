from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "covseq",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("covseq")


@pytest.fixture(scope="session")
def outside_data():
    """Other people's sequence files, which their licences keep out of this repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party sequence files are not beside this checkout")
    return folder

"""The fixture `bench`, and the options `--tiny` and `--long`. See support/measure.py."""

import measure
import pytest


def pytest_addoption(parser):
    parser.addoption("--tiny", action="store_true", help="run each job once on a tiny input; save no table")
    parser.addoption("--long", action="store_true", help="also run the studies marked `long`")


def pytest_configure(config):
    measure.TINY = config.getoption("tiny")
    config.addinivalue_line("markers", "long: a study of minutes, which runs only with --long or --tiny")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not (measure.TINY or item.config.getoption("long")):
        pytest.skip("needs --long")


def pytest_terminal_summary(terminalreporter):
    if measure.MISSING_PEERS:
        terminalreporter.line(f"Left out, as not installed: {', '.join(sorted(measure.MISSING_PEERS))}")


@pytest.fixture
def bench(benchmark, pytestconfig):
    def show(text):
        with pytestconfig.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
            print(text)

    return measure.Bench(benchmark, show)

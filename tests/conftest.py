import pytest
from click.testing import CliRunner
from hypothesis import settings

from mhtopt.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def cache_dir(tmp_path_factory, monkeypatch):
    """An empty cache for each test, and none of the user's settings."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("MHTOPT_CACHE_DIR", str(folder))
    monkeypatch.delenv("MHTOPT_SPEC", raising=False)
    return folder


@pytest.fixture(scope="session")
def run():
    """Run the command in this process. A traceback fails the test."""

    def invoke(*args, stdin=None):
        return CliRunner().invoke(main, list(map(str, args)), input=stdin, catch_exceptions=False)

    return invoke

import csv
import io
import json

import pytest


@pytest.fixture(scope="session")
def rows(run):
    """A command's CSV, with numbers and truth values read back."""

    def value(cell):
        try:
            return json.loads(cell or "null")
        except ValueError:
            return cell

    def invoke(*args, stdin=None):
        result = run(*args, stdin=stdin)
        assert result.exit_code == 0, result.stderr
        table = csv.DictReader(io.StringIO(result.stdout))
        return [{name: value(cell) for name, cell in row.items()} for row in table]

    return invoke


@pytest.fixture(scope="session")
def refusal(run):
    """The one line with which a command refuses its input."""

    def invoke(*args, stdin=None):
        result = run(*args, stdin=stdin)
        assert (result.exit_code, result.stdout) == (2, "")
        [line] = result.stderr.splitlines()
        return line

    return invoke


@pytest.fixture
def spec_file(tmp_path):
    def write(spec, name="spec.yaml"):
        (tmp_path / name).write_text(json.dumps(spec))
        return tmp_path / name

    return write

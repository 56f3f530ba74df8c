"""Terminal tables and plots."""

import doctest
import subprocess
import sys

import pytest
from support import normal, solved

import mhtopt
from mhtopt.evaluation import api, figures

SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "PDF": b"%PDF"}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("simulate --rho 0.5 --n 120000", "! marks an FWER clearly above alpha"),
        ("simulate --method holm --k 30 --n 200", "with each null false with probability 0.5"),
        ("simulate --true-theta 0 --n 200", "truth: no effect"),
        ("compare --k 5 --n 200", "1 false  2 false  3 false  5 false"),
        ("compare --sweep true_theta=0:6:0.5 --n 200", "Power, one false null, by true_theta"),
        ("compare --sweep theta=0 --n 200", "Largest FWER, by theta"),
        ("design --n 2000", "Subjects (n) needed by robust:"),
    ],
)
def test_tables_fit_80_columns(run, command, words):
    text = run(*command.split(), "--format", "table").stdout
    assert words in text
    assert max(map(len, text.splitlines())) <= 80


def test_the_comparison_table_shows_the_rows(run, rows):
    command = "compare", "--n", 2000, "--method", "holm"
    holm = rows(*command)[4:]
    line = next(x for x in run(*command, "--format", "table").stdout.split("\n") if "holm " in x)
    powers = [f"{row['power']:.3f}" for row in holm[1:]] + [f"{holm[3]['power_any']:.3f}"]
    assert line.split() == ["holm", *powers, f"{max(row['fwer'] for row in holm):.4f}"]


@pytest.mark.parametrize("extension", SIGNATURES)
def test_the_extension_chooses_the_format(run, tmp_path, extension):
    path = tmp_path / f"regions.{extension}"
    assert run("plot", "--k", 2, "-o", path).exit_code == 0
    assert path.read_bytes().startswith(SIGNATURES[extension])
    assert list(tmp_path.iterdir()) == [path]


def test_the_slices_of_three_are_named(tmp_path):
    mhtopt.plot(solved(normal()), tmp_path / "regions.svg")
    drawn = (tmp_path / "regions.svg").read_text()
    assert all(f"Regions at $p_3$ = {third}" in drawn for third in (0.001, 0.04, 0.5))


def test_the_regions_are_the_decisions(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "draw_regions", lambda *arguments: drawn.extend(arguments))
    mhtopt.plot(policy := solved(normal()), "regions.png")
    axis, slices, *_ = drawn
    for cut in slices:
        for i, j in ((10, 490), (250, 310), (310, 330), (499, 499)):
            p = [axis[j], axis[i], cut.third]
            assert cut.policy[i, j] == policy.decide(p).sum()
            assert cut.rival[i, j] == (mhtopt.adjust(p, "hommel") <= 0.05).sum()


def test_the_curves_are_the_rows(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "draw_curves", lambda *arguments: drawn.extend(arguments))
    spec = {"alternative": {"family": "beta", "theta": 0.5}}
    found = mhtopt.compare(spec, sweep="theta=1,0.2,0.4", methods="holm", n=500, plot="power.png")
    x, _, panels, title, _ = drawn
    power = [row["power"] for row in found if (row["method"], row["n_false"]) == ("optimal", 3)]
    assert (x, panels[0].curves["optimal"]) == ((1, 0.2, 0.4), [None, *power])
    assert panels[-1].curves["holm"][0] == found[0]["fwer"]
    assert title.endswith("Beta(varied, 1)")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("simulate", "false nulls"),
        ("compare --method bh,by,holm --sweep theta=0,2", "Largest FWER"),
        ("compare --sweep theta=0", "closed-fisher"),
    ],
)
def test_results_are_drawn_as_well_as_printed(run, tmp_path, command, words):
    result = run(*command.split(), "--n", 200, "--plot", tmp_path / "out.svg")
    assert "n_false" in result.stdout
    assert words in (tmp_path / "out.svg").read_text()


def test_what_cannot_be_drawn_is_refused(refusal, tmp_path):
    assert "set k to 2 or 3" in refusal("plot", "--k", 4, "-o", tmp_path / "regions.png")
    assert "no folder" in refusal("plot", "-o", tmp_path / "absent" / "regions.png")


@pytest.mark.parametrize("command", ["plot -o", "simulate --plot", "compare --plot"])
def test_without_matplotlib_nothing_is_computed(run, monkeypatch, cache_dir, tmp_path, command):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = run(*command.split(), tmp_path / "out.png")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "python -m pip install matplotlib" in result.stderr
    assert not list(cache_dir.iterdir())


def test_simulating_loads_neither_matplotlib_nor_a_solver():
    code = (
        "import sys, mhtopt; mhtopt.simulate(method='holm', n=10);"
        "print({'matplotlib', 'mhtopt.solver', 'scipy.stats'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_docstrings_examples():
    failed, attempted = doctest.testmod(api)
    assert attempted > failed == 0

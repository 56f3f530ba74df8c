import re

from support import ROOT

LAYERS = [
    *("errors", "notices", "arrays", "files", "alternatives", "spec", "procedures", "policy"),
    *("solver", "cache", "solving", "deciders", "api", "plots", "evaluation", "tables", "cli"),
]


def imports_of(layer):
    package = ROOT / "mhtopt"
    paths = [*package.glob(f"{layer}.py"), *package.glob(f"{layer}/*.py")]
    text = "".join(path.read_text("utf-8") for path in paths)
    lines = re.findall(r"^\s*from mhtopt(?:\.(\w+)\S* import| import (.*))", text, re.MULTILINE)
    return {name for module, names in lines for name in re.findall(r"\w+", module or names)} & {
        *LAYERS
    }


def test_each_layer_imports_only_from_those_above():
    parts = {path.stem for path in (ROOT / "mhtopt").iterdir() if not path.stem.startswith("__")}
    assert parts == {*LAYERS, "py"}
    for depth, layer in enumerate(LAYERS):
        assert imports_of(layer) <= set(LAYERS[: depth + 1]), layer


def test_tables_know_no_statistics_and_simulation_knows_no_solver():
    assert imports_of("tables") <= {"errors", "notices", "arrays", "files", "tables"}
    assert "solver" not in imports_of("evaluation")
    assert "solver" in imports_of("solving")

"""Reference rows, and policies that are solved once for all tests."""

import csv
import functools
from pathlib import Path

import mhtopt

ROOT = Path(__file__).parent.parent


def reference(name):
    with (ROOT / "tests" / "reference" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def row_id(row):
    return "-".join(value for value in list(row.values())[:8] if value)[:48]


def spec_of_row(row):
    """The spec of a row of k3.csv, optima.csv or published.csv."""
    parameter = "df" if row["family"] == "student-t" else "theta"
    alternative = {"family": row["family"], parameter: float(row.get("theta") or row["parameter"])}
    if row.get("sides"):
        alternative["sides"] = int(row["sides"])
    spec = {
        key: row[key] for key in ("alpha", "k", "objective", "false_nulls", "error") if key in row
    }
    if spec.get("false_nulls", "").startswith("each"):
        spec["false_nulls"] = {"each": float(spec["false_nulls"].split()[1])}
    return {"alternative": alternative, **spec}


def normal(theta=2.0, sides=1, **keys):
    return {"alternative": {"family": "normal", "theta": theta, "sides": sides}, **keys}


def solved(spec):
    return _solved(mhtopt.Spec(**spec))


@functools.cache
def _solved(spec):
    return mhtopt.solve(spec, cache=False)

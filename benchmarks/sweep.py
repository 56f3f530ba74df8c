"""Solve seeded random specs, and report any failure, the slowest, and the widest gap to the bound.

Usage: python benchmarks/sweep.py [COUNT]. The exit status is 1 if a spec does not certify.
"""

import json
import statistics
import sys
import time
from typing import Any

import numpy as np

import mhtopt

FAMILIES = ("normal", "normal", "truncated-normal", "beta", "student-t", "noncentral-t", "table")


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")


def random_alternative(rng: np.random.Generator) -> dict[str, Any]:
    family = str(rng.choice(FAMILIES))
    alternative: dict[str, Any] = {"family": family}
    if family in ("normal", "truncated-normal", "noncentral-t"):
        alternative["theta"] = log_uniform(rng, 0.2, 8)
    if family in ("normal", "noncentral-t"):
        alternative["sides"] = int(rng.integers(1, 3))
    if family == "beta":
        alternative["theta"] = round(rng.uniform(0.02, 0.95), 2)
    if family in ("student-t", "noncentral-t"):
        alternative["df"] = round(log_uniform(rng, 1, 60))
    if family == "table":
        points = [
            [0, log_uniform(rng, 3, 100)],
            [log_uniform(rng, 0.002, 0.05), 3],
            [log_uniform(rng, 0.1, 0.5), log_uniform(rng, 0.3, 2)],
            [1, 0.2],
        ]
        if rng.random() < 0.4:  # level near 0
            points[0][0] = 0.001
        alternative["points"] = points[:-1] if rng.random() < 0.3 else points  # or level near 1
    return alternative


def random_spec(index: int) -> dict[str, Any]:
    rng = np.random.default_rng([7, index])
    spec = {"alternative": random_alternative(rng), "k": (k := int(rng.integers(2, 21)))}
    aim = rng.choice(["all", "all", "any", "number", "uniform", "each"])
    spec |= {
        "alpha": log_uniform(rng, 0.001, 0.2),
        "error": str(rng.choice(["fwer", "fwer", "fdr"])),
    }
    if aim == "any":
        return spec | {"objective": "any"}
    number, each = int(rng.integers(1, k + 1)), {"each": round(rng.uniform(0.05, 0.95), 2)}
    return spec | {"false_nulls": {"number": number, "each": each}.get(aim, str(aim))}


def main(count: int) -> int:
    results = []
    for index in range(count):
        spec, start = random_spec(index), time.perf_counter()
        try:
            found = mhtopt.solve(spec, cache=False).certificate
        except mhtopt.SolveError as error:
            print(f"{index:3} failed: {error} {json.dumps(spec)}", flush=True)
            continue
        seconds, gap = time.perf_counter() - start, found.power_bound - found.power
        results.append((seconds, gap, json.dumps(spec)))
        print(f"{index:3} {seconds:5.1f} s  power {found.power:.4f}  gap {gap:.1e}", flush=True)
    print(f"certified: {len(results)} of {count}")
    for label, column, unit in (("seconds", 0, ".1f"), ("gap to the dual bound", 1, ".1e")):
        median = statistics.median(result[column] for result in results)
        worst = max(results, key=lambda result: result[column])
        print(f"{label}: median {median:{unit}}, largest {worst[column]:{unit}}, for {worst[2]}")
    return int(len(results) < count)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 200))

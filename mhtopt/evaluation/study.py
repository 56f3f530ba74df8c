"""Error rates and power for every number of false nulls, at one scenario or along a sweep."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from mhtopt import notices
from mhtopt.evaluation.monte_carlo import RATES, Effort, Rule, Tally, chunks
from mhtopt.evaluation.rivals import counterpart, rule_of_method
from mhtopt.evaluation.scenario import Request, Scenario
from mhtopt.evaluation.sweep import Sweep
from mhtopt.policy import Policy, wording
from mhtopt.procedures.classical import Method
from mhtopt.solving import obtain

Row = dict[str, Any]

#: At most this share of runs flags any row, if every method holds its rate.
FALSE_ALARM = 0.001

_FIELDS = ("fwer", "fwer_se", "fdr", "power", "power_se", "power_any", "fdr_se", "power_any_se")


class Lineup(NamedTuple):
    """Who is simulated."""

    methods: Sequence[Method] = ()
    policy: bool = True
    counterpart: bool = False

    def policies(self, scenario: Scenario) -> list[Policy]:
        if not (self.policy and scenario.has_policy):
            return []
        robust = counterpart(scenario.spec) if self.counterpart else None
        return [scenario.policy(), *([obtain(robust).policy] if robust else [])]


class Point(NamedTuple):
    """One scenario's results: each method's rows, from 0 false nulls up."""

    scenario: Scenario
    policies: list[Policy]
    n: int
    rows: dict[str, list[Row]]


class Study(NamedTuple):
    """One point, or one for each value of a sweep."""

    points: list[Point]
    sweep: Sweep | None
    seed: int

    @property
    def error(self) -> str:
        """The field of the rate that the spec controls."""
        return self.points[0].scenario.spec.error

    @property
    def methods(self) -> list[str]:
        return list(max(self.points, key=lambda point: len(point.rows)).rows)

    def records(self) -> list[Row]:
        sweep = self.sweep
        return [
            ({sweep.parameter: sweep.values[i]} if sweep else {}) | row
            for i, point in enumerate(self.points)
            for rows in point.rows.values()
            for row in rows
        ]


def run_study(
    request: Request, lineup: Lineup, effort: Effort, sweep: Sweep | None = None
) -> Study:
    scenarios = sweep.scenarios(request) if sweep else [request.scenario()]

    def progress(index: int, fraction: float) -> None:
        notices.progress("simulating", (index + fraction) / len(scenarios))

    points = [
        _simulate(scenario, lineup, effort, partial(progress, index))
        for index, scenario in enumerate(scenarios)
    ]
    study = Study(points, sweep, effort.seed)
    _flag(study)
    return study


def _simulate(
    scenario: Scenario, lineup: Lineup, effort: Effort, progress: Callable[[float], None]
) -> Point:
    spec, policies = scenario.spec, lineup.policies(scenario)
    rules: dict[str, Rule] = {wording.name_of(policy.spec): policy.decide for policy in policies}
    rules |= {method.name: rule_of_method(method, spec.alpha) for method in lineup.methods}
    tallies = [Tally(rules) for _ in range(spec.k + 1 if scenario.has_effect else 1)]
    n, done = effort.families(spec.k), 0
    for chunk in chunks(scenario, effort):
        for n_false, tally in enumerate(tallies):
            tally.add(chunk, n_false)
            done += len(chunk.null_p)
            progress(done / (n * len(tallies)))
    rows = {name: [_row(name, *each) for each in enumerate(tallies)] for name in rules}
    return Point(scenario, policies, n, rows)


def _row(method: str, n_false: int, tally: Tally) -> Row:
    found: Row = {}
    for rate in RATES:
        if n_false or not rate.startswith("power"):
            found[rate], found[f"{rate}_se"] = tally.estimate(method, rate)
    return {"method": method, "n_false": n_false} | {name: found.get(name) for name in _FIELDS}


def _flag(study: Study) -> None:
    """Mark the rates that chance cannot explain, allowing for how many there are."""
    rows = [(point, row) for point in study.points for each in point.rows.values() for row in each]
    for point, row in rows:
        evidence = point.n * _divergence(row[study.error], point.scenario.spec.alpha)
        row["above_alpha"] = evidence > math.log(len(rows) / FALSE_ALARM)


def _divergence(rate: float, alpha: float) -> float:
    """By Hoeffding, a mean of n values in [0, 1] passes `rate` with chance below exp(−n × this).

    Unlike a count of standard errors, that holds for a tiny α or n too.
    """
    if rate <= alpha:
        return 0.0
    rest = (1 - rate) * math.log((1 - rate) / (1 - alpha)) if rate < 1 else 0
    return rate * math.log(rate / alpha) + rest


def excess_warnings(study: Study) -> list[str]:
    """For each flagged method, its worst row."""
    rate, warnings = study.error, []
    for method in study.methods:
        flagged = [
            (row[rate] / point.scenario.spec.alpha, index, row)
            for index, point in enumerate(study.points)
            for row in point.rows.get(method, ())
            if row["above_alpha"]
        ]
        if flagged:
            _, index, row = max(flagged, key=lambda found: found[0])
            sweep, spec = study.sweep, study.points[index].scenario.spec
            where = f" at {sweep.parameter} = {sweep.values[index]:g}" if sweep else ""
            warnings.append(
                f"the {rate.upper()} of {method} reaches {row[rate]:.3g} with {row['n_false']} of "
                f"{spec.k} nulls false{where}, clearly above alpha = {spec.alpha:g}"
            )
    return warnings

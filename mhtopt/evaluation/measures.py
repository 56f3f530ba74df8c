"""A method's rows boiled down to the few figures that a reader compares."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mhtopt.evaluation.study import Point, Row, Study
from mhtopt.spec import Each, Spec, prior_of


class Measure(NamedTuple):
    """`of_rows` takes the spec and a method's rows, for 0..K false nulls."""

    title: str
    of_rows: Callable[[Spec, list[Row]], float]
    is_error: bool = False

    def at(self, point: Point, method: str) -> float | None:
        """None where there is no policy, and for a power under the global null."""
        if method not in point.rows or not (self.is_error or point.scenario.has_effect):
            return None
        return self.of_rows(point.scenario.spec, point.rows[method])


def expected_power(spec: Spec, rows: list[Row]) -> float:
    """The average power under the spec's `false_nulls`, as in its certificate."""
    return sum(w * row["power"] for w, row in zip(prior_of(spec), rows, strict=True) if w)


def false_nulls_in_words(nulls: str | int | Each) -> str:
    if isinstance(nulls, Each):
        return f"each null false with probability {nulls.each:g}"
    words = {"all": "all nulls false", "uniform": "1 to K false nulls alike", 1: "one false null"}
    return words.get(nulls, f"{nulls} false nulls")


def _cell(n_false: int, field: str, _spec: Spec, rows: list[Row]) -> float:
    return rows[n_false][field]


def _largest_error(spec: Spec, rows: list[Row]) -> float:
    return max(row[spec.error] for row in rows)


ALL_FALSE = Measure("Power, all nulls false", partial(_cell, -1, "power"))
ONE_FALSE = Measure("Power, one false null", partial(_cell, 1, "power"))
ANY_DISCOVERY = Measure("Any discovery, all nulls false", partial(_cell, -1, "power_any"))


def sweep_measures(study: Study) -> list[Measure]:
    """Four figures: first what the policy is tuned for, and last its error rate."""
    priors = {point.scenario.spec.false_nulls for point in study.points}
    spec = study.points[0].scenario.spec
    if spec.objective == "any":
        powers = [ANY_DISCOVERY, ALL_FALSE, ONE_FALSE]
    elif priors == {"all"}:
        powers = [ALL_FALSE, ONE_FALSE, ANY_DISCOVERY]
    elif priors == {1}:
        powers = [ONE_FALSE, ALL_FALSE, ANY_DISCOVERY]
    else:
        words = "false nulls as tuned for" if priors - {spec.false_nulls} else None
        title = f"Power, {words or false_nulls_in_words(spec.false_nulls)}"
        powers = [Measure(title, expected_power), ONE_FALSE, ALL_FALSE]
    return [*powers, Measure(f"Largest {study.error.upper()}", _largest_error, is_error=True)]


def setting_in_words(study: Study) -> str:
    """What every point of a study has in common."""
    scenarios = [point.scenario for point in study.points]
    parts = [
        {f"K = {s.spec.k}" for s in scenarios},
        {f"alpha = {s.spec.alpha:g}" for s in scenarios},
        {s.dependence() for s in scenarios},
    ]
    common = ", ".join(part.pop() for part in parts if len(part) == 1)
    truths = [str(s.truth) for s in scenarios if s.has_effect]
    return f"{common}; truth: {_shared(truths) if truths else 'no effect'}"


def _shared(texts: list[str]) -> str:
    """Texts of one pattern, with "varied" for each word in which they differ."""
    places = zip(*(re.split(r"([ ,()])", text) for text in texts), strict=True)
    return "".join(words[0] if len(set(words)) == 1 else "varied" for words in places)

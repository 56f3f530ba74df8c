"""What each plot shows. `mhtopt.plots` draws it."""

import numpy as np

from mhtopt.arrays import Floats
from mhtopt.errors import InputError
from mhtopt.evaluation.measures import setting_in_words, sweep_measures
from mhtopt.evaluation.rivals import benchmark
from mhtopt.evaluation.scenario import Request
from mhtopt.evaluation.study import Study
from mhtopt.files import StrPath
from mhtopt.plots import Panel, Slice, draw_curves, draw_regions
from mhtopt.policy import Policy, wording
from mhtopt.spec import alternative_of

_GRID = 500
_AXES = {
    "k": "family size K",
    "theta": "θ",
    "true_theta": "true θ",
    "rho": "correlation of the tests, ρ",
    "alpha": "α",
    "df": "degrees of freedom",
    "power": "power of one unadjusted test",
    "each": "probability of a false null",
}


def draw_study(study: Study, path: StrPath) -> None:
    """Curves along the sweep, or else by the number of false nulls."""
    if sweep := study.sweep:
        x, label = sweep.values, _AXES.get(sweep.parameter, sweep.parameter)
        panels = _along_sweep(study)
    else:
        x, label = tuple(range(len(study.points[0].rows[study.methods[0]]))), "false nulls"
        panels = _by_false_nulls(study)
    draw_curves(x, label, panels, setting_in_words(study), path)


def _along_sweep(study: Study) -> list[Panel]:
    alphas = [point.scenario.spec.alpha for point in study.points]
    return [
        Panel(
            measure.title,
            {name: [measure.at(point, name) for point in study.points] for name in study.methods},
            alphas if measure.is_error else None,
        )
        for measure in sweep_measures(study)
    ]


def _by_false_nulls(study: Study) -> list[Panel]:
    [point] = study.points
    errors, powers = (
        {name: [row[field] for row in rows] for name, rows in point.rows.items()}
        for field in (study.error, "power")
    )
    alphas = [point.scenario.spec.alpha] * len(errors[study.methods[0]])
    panels = [Panel(study.error.upper(), errors, alphas), Panel("Power", powers)]
    return panels if point.scenario.has_effect else panels[:1]


def draw_policy(request: Request, path: StrPath) -> Policy:
    """The rejection regions of a family of two, or three slices of those of a family of three."""
    scenario = request.scenario()
    spec = scenario.spec
    if spec.k not in (2, 3):
        raise InputError(
            f"regions can be drawn for 2 or 3 hypotheses, not {spec.k}; set k to 2 or 3"
        )
    policy, rival = scenario.policy(), benchmark(spec)
    axis = np.geomspace(spec.alpha / 100, 1, _GRID)
    slices = []
    for third in (spec.alpha / 50, spec.alpha * 0.8, 0.5) if spec.k == 3 else (None,):
        p = _families(axis, third)
        counts = policy.decide(p), rival.adjust(p) <= spec.alpha
        slices.append(Slice(third, *(each.sum(axis=1).reshape(_GRID, _GRID) for each in counts)))
    name = wording.name_of(spec)
    title = (
        f"The {name} policy against {rival.name}: K = {spec.k}, {spec.error.upper()} "
        f"{spec.alpha:g}; tuned for {alternative_of(spec)}"
    )
    draw_regions(axis, slices, (name, rival.name), title, path)
    return policy


def _families(axis: Floats, third: float | None) -> Floats:
    """Every pair of values on the axis, the first varying fastest, each with the third."""
    columns = [*np.meshgrid(axis, axis), *([np.full((_GRID, _GRID), third)] if third else [])]
    return np.stack(columns, axis=-1).reshape(_GRID**2, -1)

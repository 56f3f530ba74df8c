"""The library's functions for judging a policy; `docs/evaluating.md` describes their results."""

from collections.abc import Iterable, Mapping
from typing import Any

from mhtopt import notices
from mhtopt.evaluation.figures import draw_policy, draw_study
from mhtopt.evaluation.monte_carlo import read_effort
from mhtopt.evaluation.rivals import classical
from mhtopt.evaluation.scenario import Request
from mhtopt.evaluation.sizing import design_warnings, run_design
from mhtopt.evaluation.study import Lineup, Study, excess_warnings, run_study
from mhtopt.evaluation.sweep import read_sweep
from mhtopt.files import StrPath
from mhtopt.plots import check_drawable
from mhtopt.policy import Policy
from mhtopt.procedures.classical import method_named
from mhtopt.spec import SpecLike


def simulate(
    spec: SpecLike | Policy = "default",
    *,
    k: int | None = None,
    n: int | None = None,
    seed: int = 0,
    true_theta: float | None = None,
    truth: SpecLike | None = None,
    rho: float | None = None,
    method: str | None = None,
    plot: StrPath | None = None,
) -> list[dict[str, Any]]:
    """A policy's error rates and power, with standard errors: a row for 0..K false nulls.

    `n` families are drawn: by default 120,000, and fewer past K = 12. False nulls follow the spec's
    alternative, or that of the spec `truth`, with θ replaced by `true_theta`. The statistics share
    the correlation `rho`. `method` names a classical method to simulate instead of the policy, and
    `plot` a file to draw in. A rate clearly above α is an `MhtoptWarning`.

    >>> [round(row["fwer"], 2) for row in simulate("default")]
    [0.05, 0.05, 0.04, 0.0]
    """
    lineup = Lineup() if method is None else Lineup([method_named(method)], policy=False)
    if plot is not None:
        check_drawable(plot)
    study = run_study(Request(spec, k, truth, true_theta, rho), lineup, read_effort(n, seed))
    return _finished(study, plot)


def compare(
    spec: SpecLike | Policy = "default",
    *,
    k: int | None = None,
    n: int | None = None,
    seed: int = 0,
    true_theta: float | None = None,
    truth: SpecLike | None = None,
    rho: float | None = None,
    methods: Iterable[str] | None = None,
    sweep: Mapping[str, Iterable[float]] | str | None = None,
    plot: StrPath | None = None,
) -> list[dict[str, Any]]:
    """The rows of `simulate` for a policy, its robust counterpart and the classical methods.

    All decide the same draws. `methods` narrows the classical ones. `sweep`, such as
    `{"theta": [1, 2, 3]}` or "k=2:6", repeats it all at each value, which then leads each row.

    >>> rows = compare("default", methods=["hommel"])
    >>> [(row["method"], round(row["power"], 2)) for row in rows if row["n_false"] == 3]
    [('robust', 0.67), ('hommel', 0.65)]
    """
    request = Request(spec, k, truth, true_theta, rho)
    lineup = Lineup(classical(request.scenario().spec, methods), counterpart=True)
    swept = None if sweep is None else read_sweep(sweep)
    if plot is not None:
        check_drawable(plot)
    return _finished(run_study(request, lineup, read_effort(n, seed), swept), plot)


def design(
    spec: SpecLike | Policy = "default",
    *,
    power: float = 0.8,
    n_false: int | None = None,
    k: int | None = None,
    n: int | None = None,
    seed: int = 0,
    rho: float | None = None,
) -> list[dict[str, Any]]:
    """The θ at which each method has this power, and for z tests the relative sample size.

    The power is the spec's objective under its `false_nulls`, or with `n_false` false nulls. A spec
    is tuned afresh for each θ tried, outside the cache; a `Policy` stays as it is.

    >>> best = design("default", power=0.8, n_false=3)[0]
    >>> best["method"], round(best["sample_size_vs_bonferroni"], 1)
    ('robust', 0.8)
    """
    found = run_design(Request(spec, k, rho=rho), power, n_false, read_effort(n, seed))
    for warning in design_warnings(found):
        notices.warn(warning)
    return found.records()


def plot(spec: SpecLike | Policy, path: StrPath, *, k: int | None = None) -> None:
    """Draw the rejection regions of a policy for 2 or 3 hypotheses, against Hommel's.

    The extension of `path` chooses PNG, SVG or PDF. Needs matplotlib.
    """
    check_drawable(path)
    draw_policy(Request(spec, k), path)


def _finished(study: Study, plot: StrPath | None) -> list[dict[str, Any]]:
    if plot is not None:
        draw_study(study, plot)
    for warning in excess_warnings(study):
        notices.warn(warning)
    return study.records()

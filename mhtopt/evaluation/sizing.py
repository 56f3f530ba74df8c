"""The effect that each method needs to reach a target power."""

import math
from collections.abc import Callable
from functools import partial
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from mhtopt import notices
from mhtopt.errors import InputError
from mhtopt.evaluation.monte_carlo import Effort, Rule, Tally, chunks
from mhtopt.evaluation.rivals import classical, counterpart, rule_of_method
from mhtopt.evaluation.scenario import Request, Scenario, has_theta, with_parameter
from mhtopt.evaluation.study import Row
from mhtopt.policy import Policy, wording
from mhtopt.solving import obtain
from mhtopt.spec import Each, Spec, alternative_of, prior_of
from mhtopt.spec.effect import MAX_THETA, MIN_BETA_THETA
from mhtopt.spec.fields import Field

BASELINES = ("hommel", "bonferroni")

_WEAKEST = 0.01
_MOST_TRIALS = 30
_FEWEST_MISSES = 20
_probit = NormalDist().inv_cdf


class Trial(NamedTuple):
    """A method's simulated power at one effect. `strength` rises with the effect, as θ may not."""

    strength: float
    theta: float
    power: float
    error: float
    policy: Policy | None


class Design(NamedTuple):
    """For each method, the trial that met the target; None if no effect does."""

    scenario: Scenario
    target: float
    false_nulls: str | int | Each
    n: int
    found: dict[str, Trial | None]

    def sample_size(self, method: str, baseline: str) -> float | None:
        """As a share of the baseline's. A normal shift grows as the root of the sample size."""
        own, other = self.found[method], self.found[baseline]
        normal = self.scenario.spec.alternative.family == "normal"
        return (own.theta / other.theta) ** 2 if normal and own and other else None

    def records(self) -> list[Row]:
        return [
            {
                "method": method,
                "theta": trial and trial.theta,
                "power": trial and trial.power,
                "power_se": trial and trial.error,
            }
            | {f"sample_size_vs_{name}": self.sample_size(method, name) for name in BASELINES}
            for method, trial in self.found.items()
        ]


def run_design(request: Request, power: Any, n_false: Any, effort: Effort) -> Design:
    scenario = request.scenario()
    spec, n = scenario.spec, effort.families(scenario.spec.k)
    if not has_theta(spec):
        raise InputError(
            f"the {spec.alternative.family} alternative has no effect size to vary; "
            "design needs normal, truncated-normal, noncentral-t or beta"
        )
    target = _target(Field(power, ("power",)), spec.alpha, n)
    count = None if n_false is None else Field(n_false, ("n_false",)).whole(1, spec.k)
    prior = prior_of(spec) if count is None else [float(i == count) for i in range(spec.k + 1)]
    trial = partial(_trial, scenario, effort, prior)
    entrants = _entrants(scenario)
    found: dict[str, Trial | None] = dict.fromkeys(entrants)
    guess = _probit(target) - _probit(spec.alpha / spec.k)
    # Hommel's effect is near a policy's, so starting from it saves solves.
    for done, name in enumerate(sorted(entrants, key=lambda name: name != "hommel")):
        notices.progress("finding the effects", done / len(entrants))
        start = hommel.strength if (hommel := found["hommel"]) else guess
        found[name] = _search(partial(trial, entrants[name]), target, start, _strongest(spec))
    notices.progress("", 1)
    return Design(scenario, target, count or spec.false_nulls, n, found)


def _target(field: Field, alpha: float, n: int) -> float:
    power = field.not_percent()
    if not alpha < power < 1:
        raise field.error(f"aim above alpha ({alpha:g}) and below 1, such as at 0.8")
    if n < (needed := round(_FEWEST_MISSES / min(power, 1 - power))):
        raise field.error(f"{n:,} simulated families cannot measure that; raise n to {needed:,}")
    return power


def _entrants(scenario: Scenario) -> dict[str, Spec | Policy | Rule]:
    spec = scenario.spec
    entrants: dict[str, Spec | Policy | Rule] = {wording.name_of(spec): scenario.saved or spec}
    if robust := counterpart(spec):
        entrants[wording.name_of(robust)] = robust
    return entrants | {
        method.name: rule_of_method(method, spec.alpha) for method in classical(spec)
    }


def _strongest(spec: Spec) -> float:
    return -math.log(MIN_BETA_THETA) if spec.alternative.family == "beta" else MAX_THETA


def _trial(
    scenario: Scenario,
    effort: Effort,
    prior: list[float],
    entrant: Spec | Policy | Rule,
    strength: float,
) -> Trial:
    """Every trial has the same noise, so that power is a smooth function of the effect."""
    spec = scenario.spec
    theta = float(f"{math.exp(-strength) if spec.alternative.family == 'beta' else strength:.5g}")
    if isinstance(entrant, Spec):  # a passing policy, which does not belong in the cache
        entrant = obtain(with_parameter(entrant, "theta", theta), read=False, write=False).policy
    policy = entrant if isinstance(entrant, Policy) else None
    tally = Tally({"": entrant.decide if isinstance(entrant, Policy) else entrant})
    truth = alternative_of(with_parameter(spec, "theta", theta))
    rng = np.random.default_rng(effort.seed)
    for chunk in chunks(scenario._replace(truth=truth), effort):
        tally.add(chunk, rng.choice(len(prior), len(chunk.null_p), p=prior))
    power, error = tally.estimate("", "power_any" if spec.objective == "any" else "power")
    return Trial(strength, theta, power, error, policy)


def _search(
    trial: Callable[[float], Trial], target: float, start: float, strongest: float
) -> Trial | None:
    """Secant steps on the probit of the power, which is nearly a line of slope 1, in a bracket."""
    low, high, strength = 0.0, math.inf, min(max(start, _WEAKEST), strongest)
    trials: list[Trial] = []
    while len(trials) < _MOST_TRIALS and high - low > 1e-4:
        trials.append(now := trial(strength))
        if abs(now.power - target) <= now.error / 4:
            break
        low, high = (strength, high) if now.power < target else (low, strength)
        if low == strongest or high == _WEAKEST:
            break
        strength = _secant(trials[-2:], target)
        if not low < strength < high:
            strength = (low + high) / 2 if high < math.inf else 2 * low
        strength = min(max(strength, _WEAKEST), strongest)
    best = min(trials, key=lambda each: abs(each.power - target))
    return best if abs(best.power - target) <= 2 * best.error else None


def _secant(last: list[Trial], target: float) -> float:
    gaps = [_probit(min(max(each.power, 1e-9), 1 - 1e-9)) - _probit(target) for each in last]
    run = last[-1].strength - last[0].strength
    slope = (gaps[-1] - gaps[0]) / run if run else 1.0
    return last[-1].strength - gaps[-1] / slope if slope > 0 else math.nan


def design_warnings(design: Design) -> list[str]:
    spec, rho, warnings = design.scenario.spec, design.scenario.rho, []
    if missed := [method for method, trial in design.found.items() if trial is None]:
        warnings.append(
            f"no effect was found at which {', '.join(missed)} has a power of {design.target:g}"
        )
    if rho:
        unsafe = [
            method
            for method, trial in design.found.items()
            if trial and trial.policy and not 0 < rho <= trial.policy.spec.correlation
        ]
        unsafe += [m.name for m in classical(spec) if not _covers(m.assumes, rho)]
        warnings.append(
            f"at correlation {rho:g} the {spec.error.upper()} of {', '.join(unsafe)} is not "
            "guaranteed, so a saving there may be bought with errors; compare shows the rates"
        )
    return warnings


def _covers(assumption: str, rho: float) -> bool:
    return "any dependence" in assumption or (rho > 0 and "positively" in assumption)

"""A policy in plain words: what it promises, what to beware of, and why it decided as it did."""

from collections.abc import Sequence

import numpy as np

from mhtopt.alternatives.normal import SIDES
from mhtopt.arrays import Floats
from mhtopt.policy.policy import Policy, solution_of
from mhtopt.policy.solution import rule_of
from mhtopt.procedures.optimal import OptimalRule
from mhtopt.procedures.robust import RobustRule
from mhtopt.spec import Spec, alternative_of


def name_of(spec: Spec) -> str:
    """What results call the policy of a spec."""
    return "robust" if spec.guarantee == "robust" else "optimal"


def worst_case(policy: Policy) -> float:
    """The worst case of the error rate that the policy controls."""
    certificate = policy.certificate
    fdr = certificate.worst_case_fdr
    return certificate.worst_case_fwer if fdr is None else fdr


def headline(spec: Spec, sizes: Sequence[int], source: str, worst: float | None) -> str:
    """The one line that names a policy, its origin, its guarantee and its assumptions."""
    listed = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 3 else ", ".join(map(str, sizes))
    size = f" for K = {listed}" if sizes else ""
    return f"{name_of(spec)} policy{size} from {source}: {promise(spec, worst)}"


def promise(spec: Spec, worst: float | None) -> str:
    """What is guaranteed and what is assumed."""
    rate, alternative = spec.error.upper(), alternative_of(spec)
    if spec.guarantee == "robust":
        tests = "independent tests"
        if spec.correlation:
            sides = f"{SIDES[alternative.sides]} " if alternative.sides else ""
            tests = f"{sides}z tests, independent or equally correlated up to {spec.correlation:g}"
        return (
            f"FWER <= {spec.alpha:g} whatever the effects, so worst-case FWER {spec.alpha:g}; "
            f"assumes {tests}; tuned for the alternative ({alternative})"
        )
    return (
        f"{rate} <= {spec.alpha:g}; assumes independent tests and the stated alternative "
        f"({alternative})" + (f"; worst-case {rate} {worst:.3g}" if worst is not None else "")
    )


def _safer(spec: Spec) -> str:
    """The remedy for a model policy's reliance on its alternative."""
    instead = "--method bh or `guarantee: robust`" if spec.error == "fdr" else "`guarantee: robust`"
    return f"for a guarantee that holds whatever the effects, use {instead}"


def worst_case_warning(spec: Spec, worst: float) -> str | None:
    if worst <= 2 * spec.alpha:
        return None
    return (
        f"if the real effects are not what the spec says, the {spec.error.upper()} can reach "
        f"{worst:.2g}, not {spec.alpha:g}; {_safer(spec)}"
    )


def above_alpha_warning(spec: Spec, count: int, largest: float) -> str:
    which = (
        f"p = {largest:.6g} was" if count == 1 else f"{count:,} p-values, up to {largest:.6g}, were"
    )
    return (
        f"{which} rejected although above alpha = {spec.alpha:g}. No test on its own would do "
        "that: it rests on the other p-values, and on the real effects being what the spec says; "
        + _safer(spec)
    )


def solve_warnings(policy: Policy) -> list[str]:
    """What someone about to rely on a policy should know."""
    spec, found = policy.spec, policy.certificate
    warnings = [worst_case_warning(spec, worst_case(policy))]
    if found.power_one_false < 0.8 * found.holm_power_one_false and spec.false_nulls != "uniform":
        remedy = "`false_nulls: {each: 0.5}`"
        if spec.guarantee == "model":
            remedy = "`false_nulls: uniform` or `guarantee: robust`"
        warnings.append(
            f"with one false null the power is {found.power_one_false:.2g}, far below Holm's "
            f"{found.holm_power_one_false:.2g}; if few nulls may be false, use {remedy}"
        )
    if found.power_bound is not None and found.power < 0.8 * found.power_bound:
        warnings.append(
            f"the policy is valid, but its power of {found.power:.2g} is well short of the bound "
            f"{found.power_bound:.2g}; expect a larger effect, or use `guarantee: robust`"
        )
    return [warning for warning in warnings if warning]


def explain(policy: Policy, p: Floats) -> list[str]:
    """Why each member of one family is rejected or kept."""
    u = np.sort(p)
    rule = rule_of(policy.spec, solution_of(policy))
    count = int(rule.count(u[:, None])[0])
    if isinstance(rule, RobustRule):
        reasons = _robust_reasons(rule, u, count)
    else:
        reasons = _optimal_reasons(rule, u, count, policy.spec.error.upper())
    # Equal p-values share a decision, so they share the reason of the first of them.
    return [reasons[rank] for rank in np.searchsorted(u, p)]


def _optimal_reasons(rule: OptimalRule, u: Floats, count: int, rate: str) -> list[str]:
    ledger = rule.ledger(u[:, None])
    reasons = []
    for i, (gain, cost) in enumerate(
        zip(ledger.gain[:, 0].tolist(), ledger.cost[:, 0].tolist(), strict=True)
    ):
        if gain == 0:
            reasons.append("kept: rejecting it would add nothing to the objective")
            continue
        price = f"its {rate} cost is {cost / gain:.3g} times its power gain"
        if i < count:
            rest = "" if cost < gain else ", but the others rejected with it make up for that"
            reasons.append(f"rejected: {price}{rest}")
        elif cost >= gain:
            reasons.append(f"kept: {price}")
        else:
            blocker = "an equal" if i == count else "a smaller"
            reasons.append(f"kept: {price}, but {blocker} p-value is kept")
    return reasons


def _robust_reasons(rule: RobustRule, u: Floats, count: int) -> list[str]:
    alpha = rule.tests.alpha
    levels = [tail.level[0] for tail in rule.tests.tails(u[:, None], rule.log_thresholds)][::-1]
    cutoffs = rule.tests.cutoff(len(u))(np.array(levels))
    reasons = []
    for i, (p, cutoff) in enumerate(zip(u, cutoffs, strict=True)):
        others = len(u) - 1 - i
        bar = f"{cutoff:.4g}, its cut-off given the {others} after it" if others else f"{alpha:g}"
        if p > alpha:
            reasons.append(f"kept: above alpha, {alpha:g}")
        elif i > count:
            reasons.append("kept: a smaller p-value is kept")
        else:
            reasons.append(f"rejected: at most {bar}" if i < count else f"kept: above {bar}")
    return reasons

"""What a spec's policy is set beside: its robust counterpart, and the classical methods."""

from collections.abc import Iterable

from mhtopt.errors import InputError, shown
from mhtopt.evaluation.monte_carlo import Rule
from mhtopt.procedures.classical import METHODS, Method, method_named
from mhtopt.spec import Each, Spec


def counterpart(spec: Spec) -> Spec | None:
    """The robust spec for a model spec's alternative. There is no robust policy for the FDR."""
    if spec.guarantee == "robust" or spec.error == "fdr":
        return None
    nulls = spec.false_nulls
    return spec.replace(
        guarantee="robust",
        objective="average",
        false_nulls={"each": nulls.each if isinstance(nulls, Each) else 0.5},
        solver={"seed": spec.solver.seed},
    )


def classical(spec: Spec, names: Iterable[str] | None = None) -> list[Method]:
    """The methods named, or else every one that holds the spec's error rate."""
    if names is None:
        return [m for m in METHODS.values() if m.error == "FWER" or spec.error == "fdr"]
    if not isinstance(names, Iterable):
        raise InputError(f"methods is {shown(names)}; give names, such as ['holm', 'hommel']")
    return list(dict.fromkeys(map(method_named, [names] if isinstance(names, str) else names)))


def benchmark(spec: Spec) -> Method:
    """The classical method that a policy has to beat."""
    return METHODS["bh" if spec.error == "fdr" else "hommel"]


def rule_of_method(method: Method, alpha: float) -> Rule:
    """The families come sorted, so that every method need not sort them again."""
    return lambda u: method.adjust_sorted(u) <= alpha

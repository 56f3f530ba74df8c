"""A spec: validated, canonical and immutable."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from mhtopt.alternatives import Alternative
from mhtopt.spec.effect import Effect, law, read_effect
from mhtopt.spec.fields import Field, Section, wrong
from mhtopt.spec.settings import Settings, read_settings

MAX_K = 100
MAX_K_WITH_PRIOR = 20
MAX_CORRELATION = 0.95


class Each(NamedTuple):
    """Each null is false with this probability, independently."""

    each: float


@dataclass(frozen=True, init=False)
class Spec:
    """What to solve. The keyword arguments are the keys of a spec file.

    >>> Spec(alternative={"family": "normal", "power": 0.8}, k=5).alpha
    0.05
    """

    alpha: float
    k: int
    alternative: Effect
    guarantee: str
    objective: str
    false_nulls: str | int | Each
    error: str
    correlation: float
    solver: Settings

    def __init__(self, **keys: Any) -> None:
        section = read_keys(keys)
        alpha = read_alpha(section.get("alpha", 0.05))
        guarantee = section.get("guarantee", "model").choice(("model", "robust"))
        prior = {"each": 0.5} if guarantee == "robust" else "all"
        self.__dict__.update(
            alpha=alpha,
            k=section.get("k", 3).whole(1),
            alternative=read_effect(section.get("alternative"), alpha),
            guarantee=guarantee,
            objective=section.get("objective", "average").choice(("average", "any")),
            false_nulls=_false_nulls(section.get("false_nulls", prior)),
            error=section.get("error", "fwer").choice(("fwer", "fdr")),
            correlation=section.get("correlation", 0).within(0, MAX_CORRELATION),
            solver=read_settings(section.get("solver", {})),
        )
        (_check_robust if guarantee == "robust" else _check_model)(self, section)
        _check_size(self, section.get("k", self.k))
        if self.alternative.power:
            law(self.alternative, alpha)  # refuses a power that no allowed θ reaches

    def to_dict(self) -> dict[str, Any]:
        """The canonical form, with every default filled in; `Spec(**it)` is this spec again."""
        nulls = self.false_nulls
        return {
            **self.__dict__,
            "alternative": self.alternative.to_dict(),
            "false_nulls": nulls._asdict() if isinstance(nulls, Each) else nulls,
            "solver": self.solver.to_dict(),
        }

    def replace(self, **keys: Any) -> "Spec":
        """This spec with some top-level keys changed."""
        return Spec(**{**self.to_dict(), **keys})

    @property
    def key(self) -> str:
        """The SHA-256 of the canonical form, which names the cache entry."""
        text = json.dumps(self.to_dict(), sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()


def alternative_of(spec: Spec) -> Alternative:
    """The law of a false null's p-value."""
    return law(spec.alternative, spec.alpha)


def prior_of(spec: Spec) -> list[float]:
    """The probability of each number of false nulls, 0..K, given that there is at least one."""
    k, nulls = spec.k, spec.false_nulls
    if isinstance(nulls, Each):
        pi = nulls.each
        weights = [math.comb(k, n) * pi**n * (1 - pi) ** (k - n) for n in range(1, k + 1)]
    else:
        count = k if nulls == "all" else nulls
        weights = [float(nulls == "uniform" or n == count) for n in range(1, k + 1)]
    return [0.0, *(weight / sum(weights) for weight in weights)]


def at_size(spec: Spec, k: int) -> Spec:
    """The spec for a family of another size, which cannot have more false nulls than members."""
    if isinstance(spec.false_nulls, int) and spec.false_nulls > k:
        return spec.replace(k=k, false_nulls="all")
    return spec.replace(k=k)


def suits_quadrature(spec: Spec) -> bool:
    return (
        spec.k <= 3
        and (spec.objective, spec.error) == ("average", "fwer")
        and spec.false_nulls in ("all", spec.k)
        and spec.alternative.family not in ("student-t", "table")
    )


def read_keys(data: Any) -> Section:
    """The top level of a spec, with its keys checked."""
    example = "alternative: {family: normal, power: 0.8}"
    keys = [field.name for field in fields(Spec)]
    for key in data if isinstance(data, Mapping) else ():
        if key in Effect._fields:
            raise wrong((key,), f"the key '{key}' belongs under `alternative:`; indent it there")
    section = Field(data, ()).section(keys, example)
    if "alternative" not in section:
        raise wrong((), f"the spec has no alternative; add `{example}`")
    return section


def read_alpha(field: Field, lowest: float = 1e-8) -> float:
    """An error rate. Past one half a test would be worse than a coin."""
    alpha = field.number()
    if 1 <= alpha <= 50:
        raise field.error(f"it is a probability, so write {alpha / 100:g} for {alpha:g}%")
    if 0.5 < alpha < 1:
        raise field.error(f"it is the error rate, at most 0.5; did you mean {1 - alpha:.6g}?")
    return field.within(lowest, 0.5)


def _false_nulls(field: Field) -> str | int | Each:
    if isinstance(field.value, Mapping):
        each = field.section(("each",), "{each: 0.5}").get("each").within(0.001, 1)
        return "all" if each == 1 else Each(each)
    if str(field.value).strip().lower() in ("all", "uniform"):
        return field.choice(("all", "uniform"))
    try:
        return field.whole(1)
    except ValueError:
        raise field.error("use all, uniform, a whole number from 1, or {each: 0.5}") from None


def _check_robust(spec: Spec, section: Section) -> None:
    needs = {
        "objective": (spec.objective == "average", "`objective: average`"),
        "error": (spec.error == "fwer", "`error: fwer`"),
        "false_nulls": (
            spec.false_nulls == "all" or isinstance(spec.false_nulls, Each),
            "`false_nulls: all` or `{each: 0.5}`",
        ),
    }
    for key, (met, need) in needs.items():
        if not met:
            raise section.get(key).error(f"`guarantee: robust` takes {need}; or use `model`")
    if spec.solver.method not in ("auto", "qmc"):
        raise Field(spec.solver.method, ("solver", "method")).error(
            "`guarantee: robust` has thresholds, not multipliers; use auto"
        )


def _check_model(spec: Spec, section: Section) -> None:
    if spec.correlation:
        raise section.get("correlation").error(
            "`guarantee: model` holds only for independent tests; use `guarantee: robust`"
        )
    if spec.objective == "any" and spec.false_nulls != "all":
        raise section.get("false_nulls").error("`objective: any` takes `false_nulls: all`")
    if isinstance(spec.false_nulls, int) and spec.false_nulls > spec.k:
        raise section.get("false_nulls").error(f"the family has only {spec.k}; lower it or raise k")
    if spec.solver.method == "quadrature" and not suits_quadrature(spec):
        raise Field("quadrature", ("solver", "method")).error(
            "it serves k up to 3, all nulls false, average power, FWER and a smooth decreasing "
            "density (not student-t or table); use auto"
        )


def _check_size(spec: Spec, field: Field) -> None:
    classical = "bh" if spec.error == "fdr" else "hommel"
    if spec.guarantee == "model" and spec.false_nulls != "all" and spec.k > MAX_K_WITH_PRIOR:
        others = "`false_nulls: all`" + (" or `guarantee: robust`" if spec.error == "fwer" else "")
        raise field.error(
            f"the limit is {MAX_K_WITH_PRIOR} with this false_nulls; use {others}, "
            f"which reach {MAX_K}, or --method {classical}"
        )
    if spec.k > MAX_K:
        raise field.error(f"the limit is {MAX_K}; for a larger family use --method {classical}")

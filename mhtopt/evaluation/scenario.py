"""What is simulated: a spec or a saved policy, and the world that its p-values come from."""

import math
from typing import Any, NamedTuple

from mhtopt.alternatives import Alternative
from mhtopt.errors import InputError
from mhtopt.policy import Policy, size_limit_broken, spec_of
from mhtopt.solving import obtain
from mhtopt.spec import Spec, SpecLike, alternative_of, at_size, load_spec
from mhtopt.spec.effect import FAMILIES
from mhtopt.spec.fields import Field, FieldError


class Scenario(NamedTuple):
    """A request that has been checked."""

    spec: Spec
    saved: Policy | None
    #: The law that false nulls really follow.
    truth: Alternative
    rho: float
    #: False under the global null, where only the truth's null p-values are drawn.
    has_effect: bool = True
    #: False where a sweep takes the spec's own effect away, which leaves nothing to solve.
    has_policy: bool = True

    def policy(self) -> Policy:
        return self.saved or obtain(self.spec).policy

    def dependence(self) -> str:
        return f"correlation {self.rho:g}" if self.rho else "independent tests"


class Request(NamedTuple):
    """The arguments as given. A number may still be text, to be read as a spec's is."""

    subject: SpecLike | Policy
    k: Any = None
    truth: SpecLike | None = None
    true_theta: Any = None
    rho: Any = None

    def scenario(self) -> Scenario:
        subject = self.subject if isinstance(self.subject, Policy) else load_spec(self.subject)
        saved = subject if isinstance(subject, Policy) else None
        spec = spec_of(subject)
        if self.k is not None:
            spec = _resized(spec, Field(self.k, ("k",)).whole(1), fixed=saved is not None)
        world = spec if self.truth is None else load_spec(self.truth)
        has_effect = True
        if self.true_theta is not None:
            theta = Field(self.true_theta, ("true_theta",))
            has_effect = theta.number() != null_theta(world)
            world = _shifted(world, theta) if has_effect else world
        return Scenario(spec, saved, alternative_of(world), _rho(self.rho, spec.k), has_effect)


def has_theta(spec: Spec) -> bool:
    return "theta" in FAMILIES[spec.alternative.family]


def null_theta(spec: Spec) -> float:
    """The θ at which a false null is a true one."""
    return 1.0 if spec.alternative.family == "beta" else 0.0


def with_parameter(spec: Spec, name: str, value: float) -> Spec:
    """The spec with one parameter of its alternative changed. θ and power replace each other."""
    effect = spec.alternative
    if name in ("theta", "power"):
        effect = effect._replace(theta=None, power=None)
    return spec.replace(alternative=effect.to_dict() | {name: value})


def _resized(spec: Spec, k: int, *, fixed: bool) -> Spec:
    if fixed and (limit := size_limit_broken(spec, k)):
        raise InputError(
            f"k is {k}, but the saved policy is for {limit} and is "
            "never solved again; for another size give its spec"
        )
    return at_size(spec, k)


def _shifted(spec: Spec, theta: Field) -> Spec:
    """A spec whose alternative has this θ; a normal shift, if its own family has no θ."""
    try:
        if has_theta(spec):
            return with_parameter(spec, "theta", theta.number())
        return Spec(alternative={"family": "normal", "theta": theta.number()})
    except FieldError:
        if spec.alternative.family == "beta":
            raise theta.error(
                "beta takes a number from 0.001 to 1; for a normal shift give its spec as the truth"
            ) from None
        raise theta.error("it is in standard errors, at most 20") from None


def _rho(value: Any, k: int) -> float:
    if value is None:
        return 0.0
    field, lowest = Field(value, ("rho",)), -1 / max(k - 1, 1)
    if not lowest <= field.number() <= 1:
        shown = math.ceil(lowest * 1e4) / 1e4
        raise field.error(f"a family of {k} can share a correlation from {shown:g} to 1")
    return field.number()

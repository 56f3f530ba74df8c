"""One parameter over several values: reading `NAME=VALUES`, and the scenario at each value."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from mhtopt.errors import InputError, shown, suggestion
from mhtopt.evaluation.scenario import Request, Scenario, has_theta, null_theta, with_parameter
from mhtopt.spec import Spec
from mhtopt.spec.effect import FAMILIES
from mhtopt.spec.fields import Field

MAX_VALUES = 200

_OF_ALTERNATIVE = ("theta", "power", "df", "bound", "sides")
_OF_SPEC = ("alpha", "correlation", "false_nulls", "each")
_OF_REQUEST = ("k", "true_theta", "rho")
_WHOLE = ("k", "sides", "false_nulls")


class Sweep(NamedTuple):
    parameter: str
    values: tuple[float, ...]

    @property
    def changes_spec(self) -> bool:
        return self.parameter not in _OF_REQUEST

    def scenarios(self, request: Request) -> list[Scenario]:
        """Every value is checked here, before any is solved or simulated."""
        if self.parameter in _OF_REQUEST and getattr(request, self.parameter) is not None:
            raise InputError(f"{self.parameter} is both given and swept; drop either")
        base = request.scenario()
        self._check_applies(base)
        try:
            return [self._at(value, request, base) for value in self.values]
        except InputError as error:
            raise InputError(f"in the sweep, {error}") from None

    def _check_applies(self, base: Scenario) -> None:
        family = base.spec.alternative.family
        if base.saved and self.changes_spec:
            raise InputError(
                f"a saved policy is never solved again, so its {self.parameter} cannot be swept; "
                "sweep true_theta or rho, or give its spec"
            )
        if self.parameter in _OF_ALTERNATIVE and self.parameter not in FAMILIES[family]:
            own = [name for name in FAMILIES[family] if name in _OF_ALTERNATIVE]
            raise InputError(
                f"the {family} alternative has no {self.parameter} to sweep; "
                f"use one of: {', '.join([*own, *_OF_SPEC, *_OF_REQUEST])}"
            )

    def _at(self, value: float, request: Request, base: Scenario) -> Scenario:
        if self.parameter == "theta" and has_theta(base.spec) and value == null_theta(base.spec):
            own_truth = request.truth is not None or request.true_theta is not None
            return base._replace(has_policy=False, has_effect=base.has_effect and own_truth)
        change: dict[str, Any] = {self.parameter: value}
        if self.changes_spec:
            change = {"subject": _changed(base.spec, self.parameter, value)}
        return request._replace(**change).scenario()


def _changed(spec: Spec, name: str, value: float) -> Spec:
    if name in _OF_ALTERNATIVE:
        return with_parameter(spec, name, value)
    return spec.replace(**{"false_nulls": {"each": value}} if name == "each" else {name: value})


def read_sweep(given: Any) -> Sweep:
    """From `{"theta": [1, 2]}`, "theta=1,2" or "theta=0.5:4:0.5"."""
    if isinstance(given, str) and "=" in given:
        name, _, text = given.partition("=")
        values: Any = _steps(text) if ":" in text else text.split(",")
    elif isinstance(given, Mapping) and len(given) == 1:
        [(name, values)] = given.items()
    else:
        raise InputError(
            f"the sweep is {shown(given)}; give one parameter and its values, "
            "such as theta=0.5:4:0.5 or k=2,3,6"
        )
    parameter = _parameter(name)
    return Sweep(parameter, _numbers(parameter, values))


def _parameter(name: object) -> str:
    word = str(name).strip().lower().replace("-", "_").rpartition(".")[2]
    if word not in (known := (*_OF_ALTERNATIVE, *_OF_SPEC, *_OF_REQUEST)):
        raise InputError(f"cannot sweep {shown(name)}; {suggestion(word, known)}")
    return word


def _numbers(parameter: str, values: Any) -> tuple[float, ...]:
    listed = isinstance(values, Iterable) and not isinstance(values, str)
    fields = [
        Field(value, (f"the sweep's {parameter}",))
        for value in islice(values if listed else (), MAX_VALUES + 1)
    ]
    if not 1 <= len(fields) <= MAX_VALUES:
        raise InputError(f"the sweep of {parameter} must list from 1 to {MAX_VALUES} values")
    return tuple(dict.fromkeys(f.whole(1) if parameter in _WHOLE else f.number() for f in fields))


def _steps(text: str) -> Iterable[float]:
    """START:STOP:STEP, both ends included. In decimal, so that 0.1 three times is 0.3."""
    parts = text.split(":")
    if len(parts) > 3:
        raise InputError(f"the sweep's range is {shown(text)}; write START:STOP:STEP")
    start, stop, step = (
        Decimal(repr(Field(part, (f"the sweep's {name}",)).number()))
        for name, part in zip(("start", "stop", "step"), [*parts, "1"], strict=False)
    )
    if not step or (step < 0 and start < stop):
        raise InputError(f"the sweep's range {shown(text)} never ends; use a step above 0")
    count = min(int(abs((stop - start) / step)), MAX_VALUES) + 1
    return [float(start + i * step.copy_sign(stop - start)) for i in range(count)]

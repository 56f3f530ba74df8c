"""One face for policies and classical methods: decide families of any size, then say how."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from mhtopt import notices
from mhtopt.arrays import Bools, Floats
from mhtopt.errors import InputError
from mhtopt.policy import Policy, spec_of, wording
from mhtopt.procedures.classical import METHODS, Method
from mhtopt.solving import obtain
from mhtopt.spec import MAX_K, Spec, alternative_of, at_size
from mhtopt.spec.fields import FieldError


class Verdict(NamedTuple):
    """Decisions (n, K), and the adjusted p-values behind them where the method has any."""

    reject: Bools
    adjusted: Floats | None = None


class Decider(ABC):
    """Decides any number of families, and keeps what its closing report must say."""

    name: str
    alpha: float
    sides: int = 2
    adjusts: bool = False

    def decide(self, p: Floats) -> Verdict:
        """Decide families (n, K). NaN is a missing member: counted as p = 1, never rejected."""
        missing = np.isnan(p)
        if not p.size:
            return Verdict(missing, p if self.adjusts else None)
        reject, adjusted = self._decide(np.where(missing, 1.0, p))
        reject &= ~missing
        self._observe(p, reject)
        return Verdict(reject, adjusted if adjusted is None else np.where(missing, p, adjusted))

    def serves(self, size: int) -> bool:
        """False where a family of this size is known beforehand to be too large."""
        return True

    def explain(self, p: Floats) -> list[str]:
        """Why each member of one family (K,) is rejected or kept."""
        missing = np.isnan(p)
        reasons = self._explain(np.where(missing, 1.0, p)) if p.size else []
        return ["missing" if gone else text for gone, text in zip(missing, reasons, strict=True)]

    @abstractmethod
    def report(self) -> None:
        """Say what was used, what it guarantees and assumes, and any warnings."""

    @abstractmethod
    def _decide(self, p: Floats) -> Verdict: ...

    @abstractmethod
    def _explain(self, p: Floats) -> list[str]: ...

    def _observe(self, p: Floats, reject: Bools) -> None:  # noqa: B027
        """Take note of decisions, for the report."""


class MethodDecider(Decider):
    """A classical method at a level."""

    adjusts = True

    def __init__(self, method: Method, alpha: float) -> None:
        self.name = method.name
        self.alpha = alpha
        self._method = method

    def serves(self, size: int) -> bool:
        return self._method.serves(size)

    def _decide(self, p: Floats) -> Verdict:
        adjusted = self._method.adjust(p)
        return Verdict(adjusted <= self.alpha, adjusted)

    def _explain(self, p: Floats) -> list[str]:
        return [
            f"rejected: its adjusted p-value is at most {self.alpha:g}"
            if adjusted <= self.alpha
            else f"kept: its adjusted p-value is above {self.alpha:g}"
            for adjusted in self._method.adjust(p[None])[0]
        ]

    def report(self) -> None:
        method = self._method
        notices.note(f"method {self.name}: {method.error} <= {self.alpha:g} for {method.assumes}")


class PolicyDecider(Decider):
    """A spec's policies, solved at each family size on first use, or one saved policy."""

    def __init__(self, subject: Spec | Policy, source: str, *, is_default: bool = False) -> None:
        self._saved = subject if isinstance(subject, Policy) else None
        self._spec = spec = spec_of(subject)
        self._source = source
        self._hommel = MethodDecider(METHODS["hommel"], spec.alpha) if is_default else None
        self._policies: dict[int, Policy] = {}
        self._oversized = 0
        self._above_alpha, self._largest = 0, 0.0
        self.name = wording.name_of(spec)
        self.alpha = spec.alpha
        self.sides = alternative_of(spec).sides or 2

    def _policy(self, size: int) -> Policy:
        if size not in self._policies:
            try:
                self._policies[size] = self._saved or obtain(at_size(self._spec, size)).policy
            except FieldError as error:
                raise InputError(
                    f"{self._source} cannot serve a family of {size}: {error}"
                ) from None
        return self._policies[size]

    def _decide(self, p: Floats) -> Verdict:
        if self._hommel and p.shape[1] > MAX_K:
            self._oversized = max(self._oversized, p.shape[1])
            return Verdict(self._hommel.decide(p).reject)
        return Verdict(self._policy(p.shape[1]).decide(p))

    def _explain(self, p: Floats) -> list[str]:
        if self._hommel and len(p) > MAX_K:
            return self._hommel.explain(p)
        return wording.explain(self._policy(len(p)), p)

    def _observe(self, p: Floats, reject: Bools) -> None:
        above = p[reject & (p > self.alpha)]
        self._above_alpha += above.size
        self._largest = above.max(initial=self._largest)

    def report(self) -> None:
        spec, sizes = self._spec, sorted(self._policies)
        worst = max(map(wording.worst_case, self._policies.values()), default=None)
        if sizes or not self._oversized:
            notices.note(wording.headline(spec, sizes, self._source, worst))
        if self._hommel and self._oversized:
            notices.warn(
                f"the default policy reaches {MAX_K} hypotheses, so Hommel's method decided every "
                f"larger family (up to {self._oversized:,}); --method hommel also adjusts them"
            )
            self._hommel.report()
        if worst and (warning := wording.worst_case_warning(spec, worst)):
            notices.warn(warning)
        if self._above_alpha:
            notices.warn(wording.above_alpha_warning(spec, self._above_alpha, self._largest))

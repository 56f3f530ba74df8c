"""One face for policies and classical methods: decide families of any size, then say how."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from mhtopt import notices
from mhtopt.arrays import Bools, Floats
from mhtopt.procedures.classical import Method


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

"""What was established about a policy when it was solved."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """Error rates and power, measured on nodes or scrambles that the fit never saw.

    Only `error_bounds` carries a guarantee. The other figures are estimates that describe the
    policy under the spec's alternative and `false_nulls`, with independent tests.
    """

    #: "quadrature", "qmc", or "exact" for a single hypothesis.
    method: str
    #: FWER or FDR for 0..K−1 false nulls; under `robust`, the local tests' sizes for 1..K nulls.
    error_rates: tuple[float, ...]
    #: Upper bounds on those, each at most α.
    error_bounds: tuple[float, ...]
    #: The objective: average power, or any-discovery power under `objective: any`.
    power: float
    #: No valid policy that rejects the smallest p-values has more. None under `robust`.
    power_bound: float | None
    #: The chance of rejecting at least one false null.
    power_any: float
    #: The power when just one null is false, and Holm's in the same case.
    power_one_false: float
    holm_power_one_false: float
    #: The largest FWER found when the real effects are not the spec's; see `docs/guarantees.md`.
    worst_case_fwer: float
    #: The same for the FDR. None unless the spec has `error: fdr`.
    worst_case_fdr: float | None

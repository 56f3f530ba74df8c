"""The library's three main verbs."""

from numpy.typing import ArrayLike

from mhtopt.arrays import Bools, Floats, as_p_values
from mhtopt.deciders import PolicyDecider
from mhtopt.policy import Policy
from mhtopt.procedures.classical import method_named
from mhtopt.solving import obtain
from mhtopt.spec import SpecLike, is_default, load_spec


def solve(spec: SpecLike, *, k: int | None = None, cache: bool = True) -> Policy:
    """The certified policy of a spec: a path, a dict, a `Spec` or "default".

    `k` overrides the spec's family size. With `cache=False` the cache is neither read nor written.
    The same spec gives the same policy every time. Raises `InputError` for a wrong spec, and
    `SolveError` if no policy can be certified.

    Under `guarantee: model` the error rate holds for independent tests whose false nulls follow
    the alternative (Dubey and Huo, arXiv 2512.14131). Under `guarantee: robust` it holds whatever
    the effects are.

    >>> policy = solve({"alternative": {"family": "beta", "theta": 0.1}})
    >>> policy.decide([0.09418, 8.38e-28, 1.02e-24]).tolist()  # BCG vaccine, by baseline risk
    [False, True, True]
    """
    loaded = load_spec(spec)
    return obtain(loaded if k is None else loaded.replace(k=k), read=cache, write=cache).policy


def decide(p: ArrayLike, spec: SpecLike | Policy = "default") -> Bools:
    """Which hypotheses to reject: a bool array shaped like `p`, whose last axis is the family.

    The spec is solved at the family's size, or read from the cache. The default assumes only that
    the tests are independent. What the command would warn of is an `MhtoptWarning`.

    >>> decide([0.0023, 0.574, 0.0008]).tolist()  # three asset-pricing factors
    [True, False, True]
    """
    values = as_p_values(p)
    subject = spec if isinstance(spec, Policy) else load_spec(spec)
    decider = PolicyDecider(subject, "the spec", is_default=is_default(spec))
    reject = decider.decide(_as_rows(values)).reject
    decider.report()
    return reject.reshape(values.shape)


def adjust(p: ArrayLike, method: str = "holm") -> Floats:
    """Adjusted p-values of a classical method, shaped like `p`, whose last axis is the family.

    Reject where the result is at most α. The methods are bonferroni, sidak, holm, holm-sidak,
    hochberg, hommel, closed-stouffer and closed-fisher for the FWER, and bh and by for the FDR.
    R's and statsmodels' spellings work too.

    >>> adjust([0.19, 0.99, 0.50, 0.002, 0.005], "hommel").tolist()  # the SPRINT trial
    [0.57, 0.99, 0.99, 0.01, 0.02]
    """
    chosen, values = method_named(method), as_p_values(p)
    return chosen.adjust(_as_rows(values)).reshape(values.shape) if values.size else values.copy()


def _as_rows(values: Floats) -> Floats:
    return values.reshape(-1, values.shape[-1] or 1)

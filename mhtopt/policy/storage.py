"""The JSON form of a policy, for saved files and cache entries alike; see `docs/policies.md`."""

import hashlib
import json
import math
from dataclasses import asdict
from typing import Any

from mhtopt.errors import InputError
from mhtopt.policy.certificate import Certificate
from mhtopt.policy.solution import Multipliers, Thresholds
from mhtopt.spec import Spec

FORMAT_VERSION = 1
MAX_BYTES = 1_000_000

Parts = tuple[Spec, Certificate, Multipliers | Thresholds]


class NewerFormatError(InputError):
    """The file is not damaged: a later release wrote it."""


def dumps(spec: Spec, certificate: Certificate, solution: Multipliers | Thresholds) -> str:
    data = {"format_version": FORMAT_VERSION, "spec": spec.to_dict()}
    if isinstance(solution, Multipliers):
        data |= {"mu": solution.mu, "tie_break": solution.tie_break}
    else:
        data |= {"log_thresholds": solution.logs, "gammas": solution.gammas}
    data["certificate"] = asdict(certificate)
    return json.dumps({**data, "checksum": checksum(data)}, indent=2, allow_nan=False) + "\n"


def checksum(data: dict[str, Any]) -> str:
    """A digest of the values, which survives any reformatting, 1.0 written as 1 included."""
    values = json.loads(json.dumps(data), parse_int=float)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def loads(text: str, source: str) -> Parts:
    remedy = "save it again with `mhtopt solve SPEC -o FILE`"
    try:
        data = json.loads(text.rstrip("\x1a"))
        version = data["format_version"]
        newer = version > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{source} is not a whole saved policy; {remedy}, or pass a spec with --spec"
        ) from None
    if newer:
        raise NewerFormatError(
            f"{source} has format version {version}, and this release reads up to version "
            f"{FORMAT_VERSION}; upgrade mhtopt"
        )
    try:
        return _parts(data)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{source} is damaged or was edited after saving; {remedy}") from None


def _parts(data: dict[str, Any]) -> Parts:
    if data.pop("checksum") != checksum(data):
        raise ValueError
    spec = Spec(**data["spec"])
    figures = data["certificate"]
    lists = {key: _numbers(figures[key], spec.k) for key in ("error_rates", "error_bounds")}
    certificate = Certificate(**figures | lists)
    if max(certificate.error_bounds) > spec.alpha:
        raise ValueError
    if spec.guarantee == "robust":
        logs, gammas = (_numbers(data[key], spec.k) for key in ("log_thresholds", "gammas"))
        return spec, certificate, Thresholds(logs, gammas)
    return spec, certificate, Multipliers(_numbers(data["mu"], spec.k), data["tie_break"])


def _numbers(values: list[float], count: int) -> tuple[float, ...]:
    if len(values) != count or not all(map(math.isfinite, values)):
        raise ValueError
    return tuple(map(float, values))

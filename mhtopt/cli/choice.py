"""Which policy a command uses: its flags, else $MHTOPT_SPEC, the spec last solved, the default."""

import os
from typing import NamedTuple

from mhtopt import cache, notices
from mhtopt.deciders import Decider, MethodDecider, PolicyDecider
from mhtopt.errors import InputError
from mhtopt.policy import Policy
from mhtopt.procedures.classical import method_named
from mhtopt.spec import DEFAULT, Spec, load_spec
from mhtopt.spec.fields import Field
from mhtopt.spec.schema import read_alpha


class Chosen(NamedTuple):
    """A spec with any overrides applied, or a saved policy, and where it came from."""

    subject: Spec | Policy
    source: str
    is_default: bool = False


class PolicyFlags(NamedTuple):
    """The flags as given. Numbers are still text, to be read as a spec's are."""

    spec: str | None
    policy: str | None
    alpha: str | None
    correlation: str | None

    def choose(self, argument: str | None = None) -> Chosen:
        """`argument` is a command's SPEC argument, another way to write --spec."""
        if sum(name is not None for name in (argument, self.spec, self.policy)) > 1:
            raise InputError("more than one spec or policy is named; keep one")
        if self.policy is not None:
            return self._saved(self.policy)
        spec, name, origin = _find_spec(self.spec if argument is None else argument)
        source = "the built-in default" if name == DEFAULT else name
        return Chosen(self._overridden(spec), source + origin, name == DEFAULT)

    def decider(self, method: str | None = None) -> Decider:
        if method is None:
            subject, source, is_default = self.choose()
            return PolicyDecider(subject, source, is_default=is_default)
        for flag in ("spec", "policy", "correlation"):
            if getattr(self, flag) is not None:
                raise InputError(
                    f"--{flag} is for a solved policy and --method is not one; drop either"
                )
        level = read_alpha(
            Field(0.05 if self.alpha is None else self.alpha, ("--alpha",)), lowest=1e-290
        )
        return MethodDecider(method_named(method), level)

    def _overridden(self, spec: Spec) -> Spec:
        keys = {}
        if self.alpha is not None:
            keys["alpha"] = read_alpha(Field(self.alpha, ("--alpha",)))
        if self.correlation is not None:
            keys["correlation"] = Field(self.correlation, ("--correlation",)).number()
        return spec.replace(**keys) if keys else spec

    def _saved(self, path: str) -> Chosen:
        policy = Policy.load(path)
        if self._overridden(policy.spec) != policy.spec:
            raise InputError(
                f"{path} is fixed at alpha {policy.spec.alpha:g} and correlation "
                f"{policy.spec.correlation:g}, and is never solved again; to change them use --spec"
            )
        return Chosen(policy, path)


def _find_spec(named: str | None) -> tuple[Spec, str, str]:
    """The spec, its name, and a remark on how it was found."""
    if named is not None:
        return load_spec(named), named, ""
    if named := os.environ.get("MHTOPT_SPEC"):
        try:
            return load_spec(named), named, " ($MHTOPT_SPEC)"
        except InputError as error:
            raise InputError(f"$MHTOPT_SPEC: {error}") from None
    if last := cache.recall():
        _warn_if_edited(*last)
        return *last, " (last solved here)"
    return load_spec(DEFAULT), DEFAULT, ""


def _warn_if_edited(solved: Spec, name: str) -> None:
    if not os.path.isfile(name):
        return
    try:
        unchanged = load_spec(name).replace(k=solved.k) == solved
    except InputError:
        unchanged = False
    if not unchanged:
        notices.warn(
            f"{name} has changed since it was solved, and is used as it was then; "
            f"run `mhtopt solve {name}` to use it as it is now"
        )

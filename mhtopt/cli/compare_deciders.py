"""Who decides in `compare` on p-values: the policies, and the methods that the families allow."""

import os
from collections.abc import Sequence

from mhtopt import notices
from mhtopt.arrays import Floats
from mhtopt.cli.choice import Chosen
from mhtopt.deciders import Decider, MethodDecider, PolicyDecider, Verdict
from mhtopt.errors import InputError
from mhtopt.evaluation.rivals import classical, counterpart
from mhtopt.policy import Policy
from mhtopt.procedures.classical import Method
from mhtopt.tables.options import TableOptions
from mhtopt.tables.reader import open_table


class _Deaf(notices.Listener):
    def warn(self, message: str) -> None:
        """The real reading will say it again."""


class _Limited(MethodDecider):
    """A method with a size limit, on input that could not be measured beforehand."""

    def _decide(self, p: Floats) -> Verdict:
        if not self._method.serves(p.shape[1]):
            raise InputError(
                f"a family of {p.shape[1]:,} is past {self.name}'s limit of "
                f"{self._method.size_limit:,}; name other methods, as in --method holm,hommel"
            )
        return super()._decide(p)


def deciders_for(
    chosen: Chosen, names: Sequence[str] | None, file: str | None, reading: TableOptions
) -> list[Decider]:
    subject, source, is_default = chosen
    spec = subject.spec if isinstance(subject, Policy) else subject
    policies = [PolicyDecider(subject, source, is_default=is_default)]
    if robust := counterpart(spec):
        policies.append(PolicyDecider(robust, f"the alternative of {source}"))
    methods = classical(spec, names)
    if names is None:
        methods = _serving(methods, _largest_family(file, reading))
    return [*policies, *(_Limited(method, spec.alpha) for method in methods)]


def _serving(methods: list[Method], size: int) -> list[Method]:
    if dropped := [method.name for method in methods if not method.serves(size)]:
        notices.note(f"a family of {size:,} is too large for {' and '.join(dropped)}; left out")
    return [method for method in methods if method.serves(size)]


def _largest_family(file: str | None, reading: TableOptions) -> int:
    """From a first look at the input, or 0 if it can be read only once."""
    if not reading.p and (file in (None, "-") or not os.path.isfile(str(file))):
        return 0
    with notices.listening(_Deaf()), open_table(file, reading, sides=2) as table:
        if table.columns.wide:
            return len(table.columns.p)
        return max((int(batch.family_size.max()) for batch in table.batches()), default=0)

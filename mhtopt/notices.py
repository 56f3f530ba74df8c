"""How the library speaks while it works, without knowing who listens."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mhtopt.errors import MhtoptWarning


class Listener:
    """The library's own listener: warnings become Python warnings, and the rest is dropped."""

    def note(self, message: str) -> None:
        """Hear something worth knowing, which `--quiet` drops."""

    def warn(self, message: str) -> None:
        """Hear something that bears on whether a result can be trusted."""
        warnings.warn(message, MhtoptWarning, stacklevel=4)

    def trace(self, message: str) -> None:
        """Hear one step of a solver."""

    def progress(self, task: str, fraction: float) -> None:
        """Hear how far a long task has come; 1 ends it."""


_listener: ContextVar[Listener] = ContextVar("listener")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send every notice inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def note(message: str) -> None:
    _listener.get(Listener()).note(message)


def warn(message: str) -> None:
    _listener.get(Listener()).warn(message)


def trace(message: str) -> None:
    _listener.get(Listener()).trace(message)


def progress(task: str, fraction: float) -> None:
    _listener.get(Listener()).progress(task, fraction)

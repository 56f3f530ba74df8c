"""Everything that the command says on stderr."""

import sys
import time

from mhtopt.notices import Listener

_BAR_WIDTH = 24
_PATIENCE_SECONDS = 0.4


class Console(Listener):
    """Prints notices, one line each, and draws progress when stderr is a terminal."""

    def __init__(self) -> None:
        self.quiet = False
        self.tracing = False
        self._started = time.monotonic()
        self._drawn = 0
        self._warned: set[str] = set()

    def note(self, message: str) -> None:
        if not self.quiet:
            self._say(message)

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._say(f"warning: {message}")

    def error(self, message: str) -> None:
        self._say(f"error: {message}")

    def trace(self, message: str) -> None:
        if self.tracing:
            self._say(message)

    def progress(self, task: str, fraction: float) -> None:
        self._erase()
        waited = time.monotonic() - self._started > _PATIENCE_SECONDS
        if fraction < 1 and waited and not self.quiet and sys.stderr.isatty():
            bar = "#" * int(fraction * _BAR_WIDTH)
            line = f"{task[:45]} [{bar:.<{_BAR_WIDTH}}] {fraction:.0%}"
            self._drawn = len(line)
            print(line, end="", file=sys.stderr, flush=True)

    def _erase(self) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn, end="\r", file=sys.stderr, flush=True)
            self._drawn = 0

    def _say(self, message: str) -> None:
        self._erase()
        # Messages quote the user's labels and paths, which must not steer the terminal.
        line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
        print(line, file=sys.stderr, flush=True)

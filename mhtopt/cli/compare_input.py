"""Whether `compare` was given a spec or p-values."""

import os
import re
import sys
import threading
from contextlib import suppress
from contextvars import copy_context
from io import BufferedReader
from typing import cast

from mhtopt import notices
from mhtopt.files import unicode_encoding
from mhtopt.spec import is_default

_SPEC_EXTENSIONS = (".yaml", ".yml", ".json")
_SPEC_KEY = re.compile(r"""(^|[{,])[ \t]*["']?alternative["']?\s*:""", re.MULTILINE)
_HEAD_BYTES = 1 << 14
_PATIENCE_SECONDS = 2


def names_spec(argument: str, *, simulating: bool) -> bool:
    """A spec is `default`, or has a spec's extension, or is a file with an `alternative:` key.

    What cannot be looked into, such as a pipe, is a spec if an option asks for `simulating`.
    """
    if is_default(argument) or argument.lower().endswith(_SPEC_EXTENSIONS):
        return True
    if argument != "-" and os.path.isfile(argument):
        with suppress(OSError), open(argument, "rb") as file:
            head = file.read(_HEAD_BYTES)
            return bool(_SPEC_KEY.search(head.decode(unicode_encoding(head) or "utf-8", "replace")))
    return simulating and argument != "-"


def stdin_has_data() -> bool:
    """Wait for the first byte or the end: a time limit would miss a table that comes slowly."""
    if sys.stdin is None or sys.stdin.isatty():
        return False
    stream = cast(BufferedReader, sys.stdin.buffer)
    if stream.seekable():
        start = stream.tell()
        found = bool(stream.read(1))
        stream.seek(start)
        return found
    hint = "waiting for a table on stdin; to simulate instead, name a spec or `default`"
    timer = threading.Timer(_PATIENCE_SECONDS, copy_context().run, (notices.warn, hint))
    timer.start()
    try:
        return bool(stream.peek(1))
    finally:
        timer.cancel()

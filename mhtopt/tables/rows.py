"""Rows as they were split → blocks of columns, without empty rows and comments."""

import re
from collections.abc import Iterable, Iterator

from mhtopt import notices
from mhtopt.errors import InputError, shown
from mhtopt.tables.cells import is_value
from mhtopt.tables.header import filled
from mhtopt.tables.parts import Block, Columns
from mhtopt.tables.records import SPACES, Records, Row
from mhtopt.tables.wording import counted

LABEL_WITH_HASH = re.compile(r"#(?:\d|N/A$|[A-Z/0]+[!?]$)").match
"""Matches `#3` and a spreadsheet's `#N/A` or `#DIV/0!`, which are never comments."""

_NOTICES = {
    "comment": (notices.note, "skipped {rows} as comments, the first on line {line}"),
    "gap": (
        notices.note,
        "skipped {rows} with nothing in them, the first on line {line}; "
        "write NA for a p-value that is missing",
    ),
    "hash": (
        notices.warn,
        "read {rows} starting with # as data, the first on line {line}; "
        "--comment '#' skips them, and --comment '' says that they are data",
    ),
    "short": (
        notices.warn,
        "took the last cells as empty in {rows} shorter than the header, the first on line {line}; "
        "check that no cell is missing further left",
    ),
}


class RowFilter:
    """Gives every row of data the table's width, and remembers what it skipped or padded."""

    def __init__(self, columns: Columns, delimiter: str, guess_comments: bool) -> None:
        self._width = len(columns.names)
        self._p = columns.p
        self._last_needed = max([*columns.p, *columns.by])
        self._delimiter = delimiter
        self._guess_comments = guess_comments
        self._seen: dict[str, tuple[int, int]] = {}

    def blocks(self, batches: Iterable[Records]) -> Iterator[Block]:
        width = self._width
        for rows, lines in batches:
            # Empty cells, spaces and # all sort before $, so one test passes an ordinary row.
            odd = [i for i, row in enumerate(rows) if len(row) != width or row[0] < "$"]
            for index in odd:
                rows[index] = self._mended(rows[index], lines[index])
            if not all(rows[index] for index in odd):
                lines = [line for line, row in zip(lines, rows, strict=True) if row]
                rows = [row for row in rows if row]
            if rows:
                yield Block(list(zip(*rows, strict=True)), lines)
        self._report()

    def _report(self) -> None:
        for kind, (count, line) in self._seen.items():
            tell, message = _NOTICES[kind]
            tell(message.format(rows=counted(count, "row"), line=line))

    def _mended(self, row: Row, line: int) -> Row:
        """The row at the table's width, or an empty one if it is to be skipped."""
        used = filled(row)
        # In a table of one column, "" is how pandas writes a missing value.
        if not used and not (self._width == 1 and row == [""]):
            if len(self._p) == self._width:
                self._count("gap", line)
            return []
        start = row[0].lstrip()
        if self._guess_comments and start.startswith("#") and not LABEL_WITH_HASH(start):
            if self._is_comment(row, used):
                self._count("comment", line)
                return []
            self._count("hash", line)
        if used <= self._width <= len(row):
            return row[: self._width]
        # Runs of spaces cannot show an empty cell, so there the gap could be anywhere.
        if self._last_needed < len(row) < self._width and self._delimiter != SPACES:
            self._count("short", line)
            return row + [""] * (self._width - len(row))
        raise self._ragged(row, line)

    def _is_comment(self, row: Row, used: int) -> bool:
        """A label can start with # too, as in `# of events`, so the row's other cells decide."""
        if used > self._width or len(row) <= max(self._last_needed, 1):
            return True
        has_value = any(is_value(row[index]) for index in self._p)
        return not has_value and bool(re.match(r"\s*#(?:[ #]|$)", row[0]))

    def _count(self, kind: str, line: int) -> None:
        count, first = self._seen.get(kind, (0, line))
        self._seen[kind] = (count + 1, first)

    def _ragged(self, row: Row, line: int) -> InputError:
        remedy = (
            "quote any cell that holds the delimiter or a decimal comma"
            if len(row) > self._width
            else "write NA for a missing value, start a footnote with '# '"
        )
        return InputError(
            f"line {line} has {counted(len(row), 'cell')} where the table has {self._width}, in "
            f"{shown(self._delimiter.join(row))}; {remedy}, or use --delimiter"
        )

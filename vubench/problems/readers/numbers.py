"""The numbers of an instance file, read in order, with errors that name the line."""

import os
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from vubench._base.encoding import read_text
from vubench._base.errors import InputError
from vubench._base.types import Array

_MOST_BYTES = 256_000_000  # four times the largest rail file
_LARGEST = 1e15  # whole numbers are exact up to here, and no sum of the data overflows
_PIECE = 1_000_000  # characters that are split into words at once, which bounds the memory
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SPACE = re.compile(r"\s|\Z")

_T = TypeVar("_T")


def instance_text(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"file must be the path of a file, not {path!r}")
    # The data are ASCII, so a wrong guess of the code page can only spoil a comment.
    return read_text(os.fspath(path), _MOST_BYTES, note=lambda _: None)


def damaged(path: Any, line: int, fault: str) -> InputError:
    return InputError(f"{path}, line {line}: {fault}")


def shown(word: str) -> str:
    return repr(word if len(word) <= 40 else word[:40] + "…")


class Numbers:
    """The numbers of a text that starts at `first_line` of a file. `at` counts those taken."""

    def __init__(self, path: Any, text: str, first_line: int = 1, part: str = "the file") -> None:
        self._path, self._text, self._first_line, self._part = path, text, first_line, part
        pieces, start = [np.zeros(0)], 0
        while start < len(text):
            end = next(_SPACE.finditer(text, start + _PIECE)).end()
            pieces.append(self._parse(start, end))
            start = end
        self.values = np.concatenate(pieces)
        self.at = 0
        self.require(abs(self.values) <= _LARGEST, 0, "the number {} is too large")

    def _parse(self, start: int, end: int) -> Array:
        piece = self._text[start:end]
        try:
            values = np.array(piece.split(), dtype=float)
            if not (np.isnan(values).any() or "_" in piece):
                return values
        except ValueError:
            pass
        word = next(w for w in re.finditer(r"\S+", piece) if not _NUMBER.fullmatch(w[0]))
        line = self._first_line + self._text.count("\n", 0, start + word.start())
        raise damaged(self._path, line, f"expected a number, but found {shown(word[0])}")

    @property
    def left(self) -> int:
        return self.values.size - self.at

    @cached_property
    def _per_line(self) -> Any:
        return np.array([len(line.split()) for line in self._text.split("\n")])

    def first_lines(self) -> list[list[str]]:
        """The words of the first lines that are not blank, from which to guess a layout."""
        lines = self._text.lstrip()[:5000].split("\n")
        return [words for line in lines if (words := line.split())]

    def line(self, index: int) -> int:
        """The line of a number, or that of the last one."""
        index = min(index, self.values.size - 1)
        return self._first_line + int(np.searchsorted(self._per_line.cumsum(), index, "right"))

    def error(self, index: int, fault: str) -> InputError:
        return damaged(self._path, self.line(index), fault)

    def require(self, good: Any, where: Any, fault: str) -> None:
        """Refuse the first number that is not `good`. `fault` has {} for its value.

        `where` has the index of each number, or that of the first if they follow one another.
        """
        if not np.all(good):
            k = int(np.argmin(good))
            index = int(np.ravel(where)[k] if np.ndim(where) else where + k)
            raise self.error(index, fault.format(f"{self.values[index]:.15g}"))

    def whole(self, where: Any, what: str, least: int, most: float = np.inf) -> Any:
        """The numbers with these indices, which must be whole and in the range."""
        values = self.values[where]
        limits = f"of at least {least}" if most == np.inf else f"from {least} to {most:,}"
        good = (least <= values) & (values <= most) & (values == np.floor(values))
        self.require(good, where, f"{what} must be a whole number {limits}, not {{}}")
        return values.astype(np.int64)

    def expect(self, count: int, what: str) -> None:
        """Refuse a file that is too short, before memory is spent on what it announces."""
        if count > self.left:
            needed = f"{count:,} numbers" if count > 1 else "a number"
            since = f" after line {self.line(self.at - 1)}" if self.at else ""
            fault = f"ends too soon: for {what} it needs {needed}{since}, but has {self.left:,}"
            raise self.error(self.values.size, f"{self._part} {fault}")

    def take(self, count: int, what: str) -> Any:
        """The indices of the next numbers."""
        self.expect(count, what)
        self.at += count
        return np.arange(self.at - count, self.at)

    def size(self, what: str, least: int = 1, most: float = np.inf) -> int:
        return int(self.whole(self.take(1, what), what, least, most)[0])

    def lists(self, count: int, lead: int, what: str) -> tuple[Any, Any]:
        """The next lists, each `lead` numbers, a length, and that many entries.

        Returns the indices of their lengths, and those of all their entries.
        """
        start, size, item = self.at, self.values.size, self.values.item
        lengths = np.empty(count, dtype=np.int64)
        for k in range(count):
            at = lengths[k] = self.at + lead
            length = item(at) if at < size else -1.0
            if not (0 <= length < size - at and length.is_integer()):
                self.take(lead, f"{what} {k + 1}")
                self.expect(self.size(f"the length of {what} {k + 1}", 0), f"{what} {k + 1}")
            self.at = at + 1 + int(length)
        is_entry = np.ones(self.at - start, dtype=bool)
        for back in range(lead + 1):
            is_entry[lengths - back - start] = False
        return lengths, start + np.flatnonzero(is_entry)

    def table(self, width: int, what: str, rows: int | None = None) -> Any:
        """The indices of the remaining numbers, which stand `width` to a line."""
        if self.left % width:
            first = self.line(self.at) - self._first_line
            counts = self._per_line[first:]
            k = int(np.argmax(counts % width != 0))
            fault = f"expected {width} numbers ({what}), but found {counts[k]}"
            raise damaged(self._path, self._first_line + first + k, fault)
        rows = self.left // width if rows is None else rows
        table = self.take(rows * width, f"{rows:,} lines ({what})").reshape(rows, width)
        self.finish()
        return table

    def lines(self, count: int, width: int, what: str) -> Any:
        """The indices of the numbers on the next lines, each of which must have `width` of them."""
        filled = np.flatnonzero(self._per_line)
        filled = filled[self._per_line[filled].cumsum() > self.at][:count]
        if (wrong := filled[self._per_line[filled] != width]).size:
            fault = f"expected {width} numbers ({what}), but found {self._per_line[wrong[0]]}"
            raise damaged(self._path, self._first_line + wrong[0], fault)
        return self.take(count * width, f"{count:,} lines ({what})").reshape(count, width)

    def finish(self) -> None:
        if self.left:
            fault = f"the announced data are complete, but {self.left:,} more numbers follow"
            raise self.error(self.at, fault)

    def either(self, likely: Callable[["Numbers"], _T], other: Callable[["Numbers"], _T]) -> _T:
        """Read one of two layouts. If neither fits, the error is that of the likely one."""
        try:
            return likely(self)
        except InputError as error:
            self.at = 0
            try:
                return other(self)
            except InputError:
                raise error from None

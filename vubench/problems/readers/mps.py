"""Linear programs in the MPS format, whose records the other two files of SMPS share."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.problems.readers.numbers import damaged, instance_text, shown

_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)([ed][-+]?[0-9]+)?|inf(inity)?)", re.I)
_INFINITE = 1e20  # a bound or a side of this size is none, as for HiGHS
_LARGEST = 1e15  # of a coefficient

OBJECTIVE = -1  # in place of the number of a row


class Record(NamedTuple):
    path: Any
    line: int
    words: list[str]
    is_header: bool  # it starts in the first column

    @property
    def keyword(self) -> str:
        return self.words[0].upper()

    def error(self, fault: str) -> InputError:
        return damaged(self.path, self.line, fault)

    def expect(self, form: str, *counts: int) -> None:
        if len(self.words) not in counts:
            raise self.error(f"expected {form}, but found {shown(' '.join(self.words))}")

    def number(self, i: int, limit: bool = False) -> float:
        """Only a `limit` may be infinite."""
        if not _NUMBER.fullmatch(word := self.words[i]):
            raise self.error(f"expected a number, but found {shown(word)}")
        value = float(word.lower().replace("d", "e"))
        if limit and abs(value) >= _INFINITE:
            return math.copysign(math.inf, value)
        if not abs(value) <= _LARGEST:
            raise self.error(f"the number {word} is too large")
        return value

    def known(self, i: int, names: dict[str, int], kind: str) -> int:
        if self.words[i] not in names:
            raise self.error(f"the core file has no {kind} {shown(self.words[i])}")
        return names[self.words[i]]


def sections(path: Any) -> Iterator[tuple[Record, list[Record]]]:
    """Each header before ENDATA, with its records."""
    header, records, line = None, list[Record](), 0
    for line, text in enumerate(instance_text(path).rstrip().split("\n"), 1):
        if not (words := text.split()) or text.startswith("*"):
            continue
        record = Record(path, line, words, not text[0].isspace())
        if not record.is_header:
            if header is None:
                raise record.error("expected the name of a section, in the first column")
            records.append(record)
            continue
        if header is not None:
            yield header, records
        if record.keyword == "ENDATA":
            return
        header, records = record, []
    raise damaged(path, line, "the file ends too soon: it has no ENDATA")


class Program:
    """What a core file says. Its rows and columns are numbered in the file's order."""

    def __init__(self, path: Any) -> None:
        self.rows: dict[str, int] = {}  # with the objective
        self.columns: dict[str, int] = {}
        self.entries: dict[tuple[int, int], tuple[float, Record]] = {}
        self.sides: dict[int, float] = {}  # that of the objective is minus its constant
        self.sets: dict[str, str] = {}  # the name of the one set of RHS, of RANGES and of BOUNDS
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: Record | None = None  # the first that asks for whole numbers
        self.sense = 1.0  # −1 to maximize
        self._kinds: list[str] = []
        self._ranges: dict[int, float] = {}
        self._free: set[str] = set()  # further N rows, which constrain nothing
        readers = {"ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}
        readers |= {"RHS": self._side, "RANGES": self._range, "OBJSENSE": self._objective_sense}
        self._whole, header = False, Record(path, 1, [], True)
        for header, records in sections(path):
            if header.keyword == "OBJSENSE" and len(header.words) > 1:
                self._objective_sense(header)
            elif header.keyword not in readers and (header.keyword != "NAME" or records):
                raise header.error(f"the section {shown(header.words[0])} is not supported")
            for record in records:
                readers[header.keyword](record)
        if not self.columns or OBJECTIVE not in self.rows.values():
            raise header.error("a core file needs COLUMNS, and an objective: a row of type N")

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._kinds), len(self.columns)

    def reaches(self) -> tuple[Array, Array]:
        """How far each row may lie below and above its right-hand side."""
        kinds = np.array(self._kinds, str)
        below, above = (np.where(kinds == kind, np.inf, 0.0) for kind in "LG")
        for i, width in self._ranges.items():
            downwards = kinds[i] == "L" or (kinds[i] == "E" and width < 0)
            (below if downwards else above)[i] = abs(width)
        return below, above

    def pairs(self, record: Record, first: int) -> Iterator[tuple[int, int]]:
        """Each row that a record names from this word on, and the place of its number."""
        for i in range(first, len(record.words), 2):
            if record.words[i] not in self._free:
                yield record.known(i, self.rows, "row"), i + 1

    def _objective_sense(self, record: Record) -> None:
        if (word := record.words[-1].upper()) not in ("MIN", "MINIMIZE", "MAX", "MAXIMIZE"):
            raise record.error(f"expected MIN or MAX, but found {shown(record.words[-1])}")
        self.sense = -1.0 if word.startswith("MAX") else 1.0

    def _row(self, record: Record) -> None:
        record.expect("a type and a row's name without spaces", 2)
        kind, name = record.keyword, record.words[1]
        if kind not in ("N", "L", "G", "E"):
            raise record.error(f"the type of a row must be N, L, G or E, not {shown(kind)}")
        if name in self.rows or name in self._free:
            raise record.error(f"the row {shown(name)} is listed twice")
        if kind != "N":
            self.rows[name] = len(self._kinds)
            self._kinds.append(kind)
        elif len(self.rows) == len(self._kinds):
            self.rows[name] = OBJECTIVE
        else:
            self._free.add(name)

    def _column(self, record: Record) -> None:
        record.expect("a column, and one or two pairs of a row and a number", 3, 5)
        if record.words[1].upper() == "'MARKER'":
            if (mark := record.words[2].upper()) not in ("'INTORG'", "'INTEND'"):
                raise record.error(f"the marker {shown(record.words[2])} is not supported")
            self._whole = mark == "'INTORG'"
            return
        j = self.columns.setdefault(record.words[0], len(self.columns))
        self.integer = self.integer or (record if self._whole else None)
        for i, place in self.pairs(record, 1):
            if (i, j) in self.entries:
                raise record.error(f"this column has row {shown(record.words[place - 1])} twice")
            self.entries[i, j] = record.number(place), record

    def _in_one_set(self, record: Record, section: str, name: str) -> None:
        if self.sets.setdefault(section, name) != name:
            raise record.error(f"a second set of {section}, {shown(name)}, is not supported")

    def _by_row(self, record: Record, section: str) -> dict[int, float]:
        record.expect("a name, and one or two pairs of a row and a number", 2, 3, 4, 5)
        named = len(record.words) % 2
        self._in_one_set(record, section, record.words[0] * named)
        return {i: record.number(place) for i, place in self.pairs(record, named)}

    def _side(self, record: Record) -> None:
        self.sides |= self._by_row(record, "RHS")

    def _range(self, record: Record) -> None:
        if OBJECTIVE in (ranges := self._by_row(record, "RANGES")):
            raise record.error("the objective cannot have a range")
        self._ranges |= ranges

    def _bound(self, record: Record) -> None:
        kind, count = record.keyword, len(record.words)
        fixed = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf)}
        if kind in (fixed := fixed | {"BV": (0.0, 1.0)}):
            record.expect("a type, a name and a column", 2, 3, 4)
            place, (lower, upper) = min(count - 1, 2), fixed[kind]
        elif kind in ("LO", "LI", "UP", "UI", "FX"):
            record.expect("a type, a name, a column and a number", 3, 4)
            place, value = count - 2, record.number(-1, limit=True)
            lower, upper = None if kind[0] == "U" else value, None if kind[0] == "L" else value
        else:
            raise record.error(f"the type of bound {shown(record.words[0])} is not supported")
        self._in_one_set(record, "BOUNDS", record.words[1] * (place - 1))
        j = record.known(place, self.columns, "column")
        self.integer = self.integer or (record if kind in ("BV", "LI", "UI") else None)
        if lower is not None:
            self.lower[j] = lower
        if upper is not None:
            self.upper[j] = upper
            if upper < 0:  # by the format's old rule, this lifts the default lower bound of 0
                self.lower.setdefault(j, -math.inf)
        low, high = self.lower.get(j, 0.0), self.upper.get(j, math.inf)
        if low > high or low == math.inf or high == -math.inf:
            raise record.error(f"the bounds of this column, {low:g} and {high:g}, leave no value")

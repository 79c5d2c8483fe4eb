"""Two-stage stochastic linear programs in the SMPS format of Birge et al. (1987)."""

import itertools
import math
import os
from pathlib import PurePath
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.problems.readers.mps import OBJECTIVE, Program, Record, sections
from vubench.problems.readers.numbers import shown

MOST_SCENARIOS = 100_000
_MOST_NUMBERS = 50_000_000  # scenarios × random places
_ROUNDED = 2e-3  # by which the probabilities in a file may miss a sum of 1

SIDE = -1  # in place of the number of a column
LOWER, UPPER = -2, -3  # in place of that of a row
Place: TypeAlias = tuple[int, int]  # a row and a column of the core


class Outcome(NamedTuple):
    probability: float
    values: dict[Place, float]
    record: Record


class TwoStage(NamedTuple):
    core: Program
    rows: int  # those of the first stage, which come first
    columns: int
    places: list[Place]  # that are random
    values: Array  # scenario × place
    probabilities: Array


def companions(core: Any) -> dict[str, str]:
    """The usual names of the time file and the stoch file beside this core file."""
    stem, packed = os.fspath(core), ""
    if stem.lower().endswith(".gz"):
        stem, packed = stem[:-3], stem[-3:]
    stem = stem.removesuffix(suffix := PurePath(stem).suffix)
    ends = (".time", ".stoch") if suffix.lower() == ".core" else (".tim", ".sto")
    time, stoch = (stem + (end.upper() if suffix.isupper() else end) + packed for end in ends)
    return {"time": time, "stoch": stoch}


def read_smps(
    files: tuple[Any, Any, Any], sample: int | None, random: np.random.RandomState
) -> TwoStage:
    """From the core, time and stoch files: all scenarios, or a `sample` of equally likely ones."""
    core = Program(files[0])
    rows, columns = _first_stage(files[1], core)
    for (i, j), (value, record) in core.entries.items():
        if value and 0 <= i < rows and j >= columns:
            raise record.error("this column of the second stage is in a row of the first")
    sources = _Stoch(core, rows, columns).read(files[2])
    places = list(dict.fromkeys(p for source in sources for each in source for p in each.values))
    count = sample or math.prod(map(len, sources))
    if count > (most := min(MOST_SCENARIOS, _MOST_NUMBERS // max(len(places), 1))):
        size = f"{count:,}" if count < 10**9 else f"about 1e{len(str(count)) - 1}"
        raise InputError(
            f"{files[2]}: {size} scenarios are too many; draw up to {most:,} with `scenarios`"
        )
    chances = [np.array([each.probability for each in source]) for source in sources]
    chances = [p / p.sum() for p in chances]
    if sample:
        choices = [random.choice(p.size, count, p=p) for p in chances]
    else:
        choices = list(np.array(list(itertools.product(*(range(p.size) for p in chances)))).T)
    values = np.tile([in_core(core, place) for place in places], (count, 1))
    probabilities = np.full(count, 1 / count) if sample else np.ones(count)
    number = {place: k for k, place in enumerate(places)}
    for source, p, chosen in zip(sources, chances, choices, strict=True):
        probabilities *= 1.0 if sample else p[chosen]
        for k in np.unique(chosen):
            given = source[k].values
            values[np.ix_(chosen == k, [number[place] for place in given])] = list(given.values())
    possible = probabilities > 0
    return TwoStage(core, rows, columns, places, values[possible], probabilities[possible])


def in_core(core: Program, place: Place) -> float:
    i, j = place
    if i in (LOWER, UPPER):
        return core.lower.get(j, 0.0) if i == LOWER else core.upper.get(j, math.inf)
    return core.sides.get(i, 0.0) if j == SIDE else core.entries.get(place, (0.0,))[0]


def _first_stage(path: Any, core: Program) -> tuple[int, int]:
    """How many rows and columns it has."""
    periods, header = list[Record](), Record(path, 1, [], True)
    for header, records in sections(path):
        if "EXPLICIT" in map(str.upper, header.words) or header.keyword in ("ROWS", "COLUMNS"):
            raise header.error("EXPLICIT periods are not supported: order the core file by stage")
        if header.keyword == "PERIODS":
            periods += records
        elif header.keyword not in ("TIME", "NAME") or records:
            raise header.error(f"the section {shown(header.words[0])} is not supported")
    if len(periods) != 2:
        fault = f"there are {len(periods)} PERIODS, and only two stages are supported"
        raise (periods[2] if len(periods) > 2 else header).error(fault)
    starts = []
    for record in periods:
        record.expect("a column, a row and a period", 3)
        starts.append((record.known(1, core.rows, "row"), record.known(0, core.columns, "column")))
    if starts[0][0] > 0 or starts[0][1] > 0:
        raise periods[0].error("the first period must start with the first column and row")
    if starts[1][0] == OBJECTIVE or not starts[1][1]:
        raise periods[1].error("the second period must start with a constraint, and a later column")
    return starts[1]


class _Stoch:
    """Each independent entry, each block, and the list of scenarios, is a source of outcomes."""

    def __init__(self, core: Program, rows: int, columns: int) -> None:
        self._core, self._rows, self._columns = core, rows, columns
        self._sources: dict[Any, list[Outcome]] = {}
        self._owners: dict[Place, Any] = {}
        self._scenarios: dict[str, Outcome] = {}
        self._mode = "REPLACE"

    def read(self, path: Any) -> list[list[Outcome]]:
        header = Record(path, 1, [], True)
        for header, records in sections(path):
            if header.keyword in ("STOCH", "NAME") and not records:
                continue
            if header.keyword not in ("INDEP", "BLOCKS", "SCENARIOS"):
                raise header.error(f"the section {shown(header.words[0])} is not supported")
            self._mode = "REPLACE"
            for word in header.words[1:]:
                if word.upper() in ("REPLACE", "ADD", "MULTIPLY"):
                    self._mode = word.upper()
                elif word.upper() != "DISCRETE":
                    raise header.error(f"{header.keyword} {word} is not supported, only DISCRETE")
            if header.keyword == "INDEP":
                self._independent(records)
            else:
                self._grouped(records, "BL" if header.keyword == "BLOCKS" else "SC")
        if not self._sources:
            raise header.error("there is no INDEP, BLOCKS or SCENARIOS section with data")
        for source in self._sources.values():
            if abs((total := sum(each.probability for each in source)) - 1) > _ROUNDED:
                fault = f"the probabilities of these {len(source)} outcomes add up to {total:.6g}"
                raise source[0].record.error(f"{fault}, not to 1")
        return list(self._sources.values())

    def _independent(self, records: list[Record]) -> None:
        for record in records:
            size = 4 if self._is_bound(record) else 3
            record.expect(
                "a column, a row, a number, perhaps a period, and a probability", size + 1, size + 2
            )
            values = self._values(record._replace(words=record.words[:size]))
            if values:
                outcome = Outcome(_probability(record, -1), {}, record)
                self._sources.setdefault(source := tuple(values), []).append(outcome)
                self._set(outcome, values, source, record)

    def _grouped(self, records: list[Record], mark: str) -> None:
        """An outcome of a block starts from the block's first, and a scenario from its parent."""
        outcome, source = None, ""
        for record in records:
            if record.keyword == mark and (len(record.words) != 5 or not self._is_entry(record)):
                source, outcome = self._block(record) if mark == "BL" else self._scenario(record)
                self._sources.setdefault(source, []).append(outcome)
            elif outcome is None:
                raise record.error(f"expected a record that starts with {mark}")
            else:
                self._set(outcome, self._values(record), source, record)

    def _block(self, record: Record) -> tuple[str, Outcome]:
        record.expect("BL, a block, a period and a probability", 3, 4)
        earlier = self._sources.get(source := f"BL {record.words[1]}")
        return source, Outcome(
            _probability(record, -1), dict(earlier[0].values if earlier else {}), record
        )

    def _scenario(self, record: Record) -> tuple[str, Outcome]:
        record.expect("SC, a scenario, its parent, a probability and a period", 4, 5)
        name, parent = record.words[1:3]
        if name in self._scenarios:
            raise record.error(f"the scenario {shown(name)} is listed twice")
        if parent not in self._scenarios and parent.strip("'").upper() != "ROOT":
            raise record.error(
                f"the parent {shown(parent)} is neither ROOT nor an earlier scenario"
            )
        inherited = self._scenarios[parent].values if parent in self._scenarios else {}
        self._scenarios[name] = Outcome(_probability(record, 3), dict(inherited), record)
        return "SC", self._scenarios[name]

    def _set(self, outcome: Outcome, values: dict[Place, float], source: Any, at: Record) -> None:
        if any(self._owners.setdefault(place, source) != source for place in values):
            raise at.error("this entry is already random in another block or section")
        outcome.values.update(values)

    def _is_entry(self, record: Record) -> bool:
        return record.words[0] in self._core.columns and record.words[1] in self._core.rows

    def _is_bound(self, record: Record) -> bool:
        return (
            record.keyword in ("UP", "LO", "FX")
            and len(record.words) > 3
            and not self._is_entry(record)
        )

    def _values(self, record: Record) -> dict[Place, float]:
        core, name, found = self._core, record.words[0], {}
        if self._is_bound(record):
            record.expect("a type, a name, a column and a number", 4)
            j, sides = record.known(2, core.columns, "column"), {"LO": [LOWER], "UP": [UPPER]}
            found = {(i, j): record.number(3) for i in sides.get(record.keyword, [LOWER, UPPER])}
        else:
            record.expect("a column, and one or two pairs of a row and a number", 3, 5)
            is_side = name == core.sets.get("RHS") or name.upper() == "RHS"
            if name not in core.columns and not is_side and name == core.sets.get("RANGES"):
                raise record.error("random RANGES are not supported")
            j = (
                SIDE
                if is_side and name not in core.columns
                else record.known(0, core.columns, "column")
            )
            found = {(i, j): record.number(place) for i, place in core.pairs(record, 1)}
        for (i, j), given in found.items():
            old = in_core(core, (i, j))
            found[i, j] = {"REPLACE": given, "ADD": old + given, "MULTIPLY": old * given}[
                self._mode
            ]
            first = 0 <= i < self._rows or (i in (LOWER, UPPER) and j < self._columns)
            if first and found[i, j] != old:
                raise record.error(
                    "a random constraint or bound of the first stage is not supported"
                )
            if not math.isfinite(found[i, j]):
                raise record.error(f"{self._mode} needs a finite number in the core file")
        return found


def _probability(record: Record, i: int) -> float:
    if not 0 <= (probability := record.number(i)) <= 1:
        raise record.error(f"a probability must be from 0 to 1, not {record.words[i]}")
    return probability

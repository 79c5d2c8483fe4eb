"""Unit commitment cases in the JSON format of pglib-uc (Knueven, Ostrowski and Watson)."""

import json
import json.scanner
import math
from typing import Any, NamedTuple

import numpy as np

from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.problems.readers.numbers import damaged, instance_text, shown

_MOST_HOURS = 10_000
_LARGEST = 1e15


class Unit(NamedTuple):
    output: Array  # the breakpoints of its cost, from the least output to the most
    cost: Array
    lags: Array  # the hours off from which each cost of a start applies
    start_costs: Array
    up: int  # the least hours on
    down: int
    was_on: bool
    since: int  # the hours for which it has been as it was
    must_run: bool


class Case(NamedTuple):
    demand: Array
    reserves: Array
    units: list[Unit]
    renewable: tuple[Array, Array]  # the least and the most of all such units, in each hour


class _Object(dict[str, Any]):
    """A JSON object that knows where it stands in its file."""

    source: tuple[Any, str, int]  # the path, the text, and the place of its brace

    def error(self, key: str, fault: str) -> InputError:
        path, text, start = self.source
        at = text.find(f'"{key}"', start) if key in self else start
        return damaged(path, text.count("\n", 0, max(at, start)) + 1, fault)

    def part(self, key: str, kind: Any, what: str) -> Any:
        if key not in self:
            name = f" of {shown(str(self['name']))}" if "name" in self else ""
            raise self.error(key, f'the entry "{key}"{name} is missing')
        if not isinstance(self[key], kind):
            raise self.error(key, f'"{key}" must be {what}, not {shown(json.dumps(self[key]))}')
        return self[key]

    def number(self, key: str) -> float:
        if not abs(value := self.part(key, int | float, "a number")) <= _LARGEST:
            raise self.error(key, f'"{key}" is too large, or no number')
        return float(value)

    def whole(self, key: str, least: int = 0, most: float = math.inf) -> int:
        if not ((value := self.number(key)).is_integer() and least <= value <= most):
            limits = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
            raise self.error(key, f'"{key}" must be a whole number {limits}, not {value:g}')
        return int(value)

    def hourly(self, key: str, hours: int) -> Array:
        values = self.part(key, list, "a list of numbers")
        if not all(isinstance(v, int | float) and abs(v) <= _LARGEST for v in values):
            raise self.error(key, f'"{key}" must hold only numbers of ordinary size')
        if len(values) != hours:
            raise self.error(key, f'"{key}" has {len(values)} numbers for {hours} time_periods')
        return np.array(values, float)

    def objects(self, key: str, kind: Any) -> list["_Object"]:
        given = self.part(key, kind, "a list" if kind is list else "an object")
        items = list(given if kind is list else given.values())
        if not all(isinstance(item, _Object) for item in items):
            raise self.error(key, f'each item of "{key}" must be an object')
        return items

    def curve(self, key: str, along: str) -> tuple[Array, Array]:
        points = np.array([(p.number(along), p.number("cost")) for p in self.objects(key, list)])
        if not points.size or (np.diff(points[:, 0]) < 0).any():
            raise self.error(
                key, f'"{key}" must have at least one item, in rising order of "{along}"'
            )
        return points[:, 0], points[:, 1]


def read_case(path: Any) -> Case:
    case = _parsed(path)
    hours = case.whole("time_periods", 1, _MOST_HOURS)
    units = [_unit(unit) for unit in case.objects("thermal_generators", dict)]
    if not units:
        raise case.error("thermal_generators", "there is no thermal generator")
    renewable = np.zeros((2, hours))
    for unit in (
        case.objects("renewable_generators", dict) if "renewable_generators" in case else ()
    ):
        least, most = (unit.hourly(f"power_output_{end}", hours) for end in ("minimum", "maximum"))
        if (least > most).any():
            raise unit.error("power_output_minimum", "the least output is above the most")
        renewable += least, most
    reserves = case.hourly("reserves", hours) if "reserves" in case else np.zeros(hours)
    return Case(case.hourly("demand", hours), reserves, units, (renewable[0], renewable[1]))


def _unit(unit: _Object) -> Unit:
    output, cost = unit.curve("piecewise_production", "mw")
    ends = unit.number("power_output_minimum"), unit.number("power_output_maximum")
    if not np.allclose(output[[0, -1]], ends, rtol=1e-4, atol=1e-4):
        fault = '"piecewise_production" must run from the least output to the most'
        raise unit.error("piecewise_production", fault)
    up, down = (max(unit.whole(f"time_{state}_minimum"), 1) for state in ("up", "down"))
    was_on = bool(unit.whole("unit_on_t0", 0, 1))
    since, must_run = (
        unit.whole("time_up_t0" if was_on else "time_down_t0"),
        unit.whole("must_run", 0, 1),
    )
    if must_run and not was_on and since < down:
        raise unit.error("must_run", "this unit must run, but may not start in the first hour")
    return Unit(
        output, cost, *unit.curve("startup", "lag"), up, down, was_on, since, bool(must_run)
    )


def _parsed(path: Any) -> _Object:
    text = instance_text(path)
    decoder: Any = json.JSONDecoder()
    plain = decoder.parse_object

    def located(at: tuple[str, int], *rest: Any) -> tuple[_Object, int]:
        entries, end = plain(at, *rest)
        (found := _Object(entries)).source = path, text, at[1] - 1
        return found, end

    decoder.parse_object = located  # only the scanner that is written in Python calls it
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        case = decoder.decode(text)
    except json.JSONDecodeError as error:
        fault = f"this is no JSON at column {error.colno}: {error.msg[0].lower()}{error.msg[1:]}"
        raise damaged(path, error.lineno, fault) from None
    except (RecursionError, ValueError):
        raise damaged(path, 1, "the JSON is nested too deeply, or has an endless number") from None
    if not isinstance(case, _Object):
        raise damaged(path, 1, 'expected a JSON object, with the entry "time_periods"')
    return case

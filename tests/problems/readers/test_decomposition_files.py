"""pglib-uc, Canad and BPPLIB files: each dual is checked against enumeration or an LP."""

import itertools
import json

import numpy as np
import pytest
from scipy.optimize import linprog

import vubench
from vubench import problems
from vubench._base.errors import InputError

HOURS = 6


def unit(rng):
    low, on, (up, down) = (
        int(rng.randint(5, 20)),
        int(rng.rand() < 0.5),
        rng.randint(1, 4, 2).tolist(),
    )
    return {
        "must_run": int(on and rng.rand() < 0.3),
        "power_output_minimum": low,
        "power_output_maximum": 3 * low,
        "time_up_minimum": up,
        "time_down_minimum": down,
        "unit_on_t0": on,
        "time_up_t0": on * int(rng.randint(1, 4)),
        "time_down_t0": (1 - on) * int(rng.randint(1, 4)),
        "startup": [{"lag": down, "cost": 10}, {"lag": down + 2, "cost": 70}][: rng.randint(1, 3)],
        "piecewise_production": [{"mw": k * low, "cost": low * (9 + k * k)} for k in (1, 2, 3)],
    }


def case(seed=0):
    rng = np.random.RandomState(seed)
    wind = {"power_output_minimum": [1] * HOURS, "power_output_maximum": [9] * HOURS}
    return {
        "time_periods": HOURS,
        "demand": [150, 170, 210, 250, 200, 160],
        "reserves": [5] * HOURS,
        "thermal_generators": {f"g{i}": unit(rng) for i in range(20)},
        "renewable_generators": {"wind": wind},
    }


def most_profit(unit, energy, reserve):
    """By trying every schedule."""
    capacity, best = unit["power_output_maximum"], -np.inf
    hourly = [
        max(
            e * p["mw"] + r * (capacity - p["mw"]) - p["cost"] for p in unit["piecewise_production"]
        )
        for e, r in zip(energy, reserve, strict=True)
    ]
    past = [unit["unit_on_t0"]] * (unit["time_up_t0"] + unit["time_down_t0"])
    for schedule in itertools.product([1] if unit["must_run"] else [0, 1], repeat=HOURS):
        ended = [(on, len(list(run))) for on, run in itertools.groupby([*past, *schedule])][:-1]
        if all(
            hours >= unit["time_up_minimum" if on else "time_down_minimum"] for on, hours in ended
        ):
            starts = [
                max(s["cost"] for s in unit["startup"] if s["lag"] <= hours)
                for on, hours in ended
                if not on
            ]
            best = max(best, np.dot(schedule, hourly) - sum(starts))
    return best


CANAD = (
    "MULTIGEN.DAT:\n3 4 2\n1 2 1 10 8 1 1\n2 3 1 6 5 1 2\n1 3 4 10 9 1 3\n3 1 1 5 2 1 4\n"
    "1 3 7\n2 3 2\n"
)
ORDERS = "3\n10\n6 3\n4 2\n3 5\n"
UNITS = json.dumps(case(), indent=1)


@pytest.fixture
def load(tmp_path):
    def load(id, text):
        (path := tmp_path / "instance.txt").write_text(text, encoding="utf-8")
        return problems.get(id, file=path)

    return load


def solve(p):
    result = vubench.minimize(p.primal_oracle, p.x0, bounds=p.bounds)
    assert result.success and result.fun == p.oracle(result.x)[0]
    return result


@pytest.mark.parametrize("seed", range(3))
def test_each_unit_finds_its_best_schedule(load, seed):
    data, rng = case(seed), np.random.RandomState(seed)
    p = load("unit-commitment", json.dumps(data))
    for _ in range(4):
        energy, reserve = rng.uniform(-2, 14, HOURS), rng.uniform(0, 1, HOURS)
        values, slopes, _ = p.oracle.evaluate(x := np.r_[energy, reserve])
        wanted = [
            most_profit(unit, energy, reserve) for unit in data["thermal_generators"].values()
        ]
        assert values[:-2] == pytest.approx(wanted)
        y = x + rng.randn(x.size)
        assert (p.oracle.evaluate(y).values >= values + slopes @ (y - x) - 1e-9).all()


def test_the_recovered_output_meets_the_demand(load):
    assert solve(load("unit-commitment", UNITS)).primal[:, 0].sum(axis=0) == pytest.approx(
        case()["demand"]
    )


def test_network_design_gives_the_bound_of_the_strong_relaxation(load):
    arcs, trips = (
        np.array([line.split() for line in CANAD.split("\n")[2:6]], int),
        [(1, 3, 7), (2, 3, 2)],
    )
    amounts, nodes = np.array(trips)[:, 2], np.arange(1, 4)[:, None]
    balance = np.kron((arcs[:, 0] == nodes) * 1.0 - (arcs[:, 1] == nodes), np.eye(2))
    supply = [[amount * ((i == a) - (i == b)) for a, b, amount in trips] for i in (1, 2, 3)]
    limits = np.block(
        [
            [np.kron(np.eye(4), [1, 1]), -np.diag(arcs[:, 3])],
            [np.eye(8), -np.kron(np.eye(4), amounts[:, None])],
        ]
    )
    cost, bounds = np.r_[arcs[:, 2].repeat(2), arcs[:, 4]], [(0, None)] * 8 + [(0, 1)] * 4
    lp = linprog(
        cost, limits, np.zeros(12), np.c_[balance, np.zeros((6, 4))], np.ravel(supply), bounds
    )
    result = solve(load("network-design", CANAD))
    assert (
        -result.fun
        == pytest.approx(lp.fun)
        == cost @ np.r_[result.primal[:4, :2].ravel(), result.primal[:4, 2]]
    )


@pytest.mark.parametrize("text", [ORDERS, "10\n10\n" + "3\n6\n" * 3 + "4\n4\n3\n3\n"])
def test_cutting_stock_gives_the_bound_of_all_patterns(load, text):
    demands = np.array([3, 2, 5])
    patterns = [
        p for p in itertools.product(*map(range, demands + 1)) if np.dot(p, [6, 4, 3]) <= 10
    ]
    result = solve(load("cutting-stock", text))
    assert -result.fun == pytest.approx(
        linprog(np.ones(len(patterns)), -np.transpose(patterns), -demands).fun
    )
    assert (result.primal[0] >= np.append(demands, -result.fun) - 1e-6).all()


def line_of(text):
    return UNITS[: UNITS.index(text)].count("\n") + 1


@pytest.mark.parametrize(
    ("id", "old", "new", "message"),
    [
        ("unit-commitment", "170,", "170", "line 6: this is no JSON"),
        ("unit-commitment", "170,", "", 'line 3: "demand" has 5 numbers for 6'),
        (
            "unit-commitment",
            '"time_periods"',
            '"hours"',
            'line 1: the entry "time_periods" is missing',
        ),
        (
            "unit-commitment",
            '"cost": 10',
            '"cost": "ten"',
            f'line {line_of("cost")}: "cost" must be a number',
        ),
        (
            "unit-commitment",
            '"must_run": 0',
            '"must_run": 2',
            "must be a whole number from 0 to 1, not 2",
        ),
        ("unit-commitment", '"mw": ', '"mw": -', f"line {line_of('piecewise')}: .* must run from"),
        (
            "network-design",
            "2 3 1 6",
            "2 9 1 6",
            "line 4: a node must be a whole number from 1 to 3, not 9",
        ),
        ("network-design", "2 3 1 6", "2 3 6", r"line 4: expected 7 numbers \(an arc"),
        ("network-design", "1 3 4 10", "1 3 4 -10", "line 5: .* must not be negative"),
        ("network-design", "2 3 2\n", "", "line 7: the file ends too soon"),
        ("network-design", "3 4 2", "3 4 1", "line 8: the announced data are complete"),
        (
            "cutting-stock",
            "6 3",
            "16 3",
            "line 3: the length of an item must be .* from 1 to 10, not 16",
        ),
        ("cutting-stock", "4 2", "4", "line 4: expected 2 numbers"),
        ("cutting-stock", "3 5", "3 5.5", "line 5: a demand must be a whole number"),
        ("cutting-stock", "10", "1e10", "line 2: the length .* is too large for an exact knapsack"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(load, id, old, new, message):
    text = {"unit-commitment": UNITS, "network-design": CANAD, "cutting-stock": ORDERS}[id]
    assert old in text
    with pytest.raises(InputError, match=message):
        load(id, text.replace(old, new, 1))

"""Seeded sums of the kinds that people decompose. The method for sums was tuned on these."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog
from scipy.sparse import csgraph

from vubench._base.types import Array
from vubench.problems.applications.cutting_stock import CuttingDual
from vubench.problems.applications.network_design import DesignDual
from vubench.problems.applications.stochastic_lp import highs_program, solved
from vubench.problems.applications.unit_commitment import CommitmentDual
from vubench.problems.readers.canad import Network
from vubench.problems.readers.pglib_uc import Case, Unit


class Instance(NamedTuple):
    terms: Callable[[Array], Any]
    x0: Array
    bounds: Any = None
    constraints: Any = None


def _two_stage(c: Array, first: Any, q: Array, W: Any, T: Any, sides: Array) -> Instance:
    """min c·x + mean of min q·y, with Tx + Wy ≤ side and x, y ≥ 0. x0 serves the mean side."""
    (count, m), n, A = sides.shape, c.size, np.atleast_2d(first.A)
    whole = sparse.block_array([[sparse.csr_array(np.vstack([A, -A])), None], [T, W]], format="csr")
    limits = np.r_[first.ub, -first.lb, sides.mean(axis=0)]
    x0 = linprog(np.r_[c, q], whole[limits < np.inf], limits[limits < np.inf]).x[:n].clip(0)
    none, rows = np.full(m, -np.inf), np.arange(m, dtype=np.int32)
    programs = [highs_program(q, W, (none, side), (0 * q, 0 * q + np.inf)) for side in sides]

    def terms(x: Array) -> Any:
        for program, side in zip(programs, sides - T @ x, strict=True):
            program.changeRowsBounds(m, rows, none, side)
        values, duals = map(np.array, zip(*map(solved, programs), strict=True))
        return np.append(values / count, c @ x), np.vstack([-duals @ T / count, c])

    return Instance(terms, x0, Bounds(np.zeros(n), np.inf), first)


def _paths(rng: np.random.RandomState, links: int, pairs: int, each: int) -> tuple[Any, Any]:
    """Which links each path uses, and which pair it serves."""
    uses = np.zeros((links, pairs * each))
    for path in range(pairs * each):
        uses[rng.choice(links, rng.randint(1, 5), replace=False), path] = 1
    return sparse.csr_array(uses), sparse.kron(sparse.eye_array(pairs), np.ones((1, each)))


def capacity(seed: int, links: int = 60, pairs: int = 60, scenarios: int = 30) -> Instance:
    """A budget buys capacity, so that little of an erratic demand goes unserved."""
    rng = np.random.RandomState(seed)
    uses, serves = _paths(rng, links, pairs, 5)
    demand = rng.lognormal(1, 1, pairs) * rng.exponential(1, (scenarios, pairs))
    W = sparse.block_array([[uses, None], [-serves, -sparse.eye_array(pairs)]])
    budget = LinearConstraint(np.ones(links), -np.inf, 1.7 * demand.sum() / scenarios)
    sides, T = (
        np.hstack([np.zeros((scenarios, links)), -demand]),
        -sparse.eye_array(links + pairs, links),
    )
    return _two_stage(
        np.zeros(links), budget, np.repeat([0.0, 1.0], [5 * pairs, pairs]), W, T, sides
    )


def cargo(
    seed: int, routes: int = 50, links: int = 14, spread: float = 0.2, scenarios: int = 40
) -> Instance:
    """Flights on routes give the links their capacity, for freight that varies a little."""
    rng, pairs = np.random.RandomState(seed), links
    flies, (uses, serves) = _paths(rng, links, routes, 1)[0], _paths(rng, links, pairs, 6)
    demand = rng.uniform(3, 12, pairs) * rng.choice(
        1 + spread * np.linspace(-1, 1, 4), (scenarios, pairs)
    )
    c = flies.sum(axis=0) * rng.uniform(3, 6, routes)
    W = sparse.block_array([[uses, None], [-serves, -sparse.eye_array(pairs)]])
    T = sparse.vstack([-flies * rng.choice([6, 8], routes), sparse.csr_array((pairs, routes))])
    hours = LinearConstraint(np.vstack([c, rng.rand(4, routes) < 0.3]), [0, 1, 1, 1, 1], np.inf)
    q = np.append(uses.sum(axis=0), np.full(pairs, rng.choice([20.0, 1000.0])))
    return _two_stage(c, hours, q, W, T, np.hstack([np.zeros((scenarios, links)), -demand]))


def fleet(seed: int, depots: int = 40, customers: int = 30, scenarios: int = 30) -> Instance:
    """A fleet of a fixed size is placed at depots, and what it cannot carry is hired dearly."""
    rng = np.random.RandomState(seed)
    costs = 300 * np.linalg.norm(rng.rand(depots, 1, 2) - rng.rand(customers, 2), axis=2) + 100
    demand = rng.uniform(8, 30, customers) + rng.choice([-5, 5], (scenarios, customers))
    leaves = sparse.kron(sparse.eye_array(depots), np.ones((1, customers)))
    arrives = sparse.kron(np.ones((1, depots)), sparse.eye_array(customers))
    W = sparse.block_array([[leaves, None], [-arrives, -sparse.eye_array(customers)]])
    total = 1.05 * demand.sum() / scenarios
    first, T = (
        LinearConstraint(np.ones(depots), total, total),
        -sparse.eye_array(depots + customers, depots),
    )
    q, sides = (
        np.append(costs, np.full(customers, 1000)),
        np.hstack([np.zeros((scenarios, depots)), -demand]),
    )
    return _two_stage(rng.uniform(80, 120, depots), first, q, W, T, sides)


def cvar(seed: int, stocks: int = 25, days: int = 800, level: float = 0.95) -> Instance:
    """The portfolio of least conditional value at risk, with a term for each day."""
    rng = np.random.RandomState(seed)
    returns = rng.standard_t(4, (days, 3)) @ rng.normal(0.5, 0.4, (3, stocks)) + 0.05
    returns += rng.standard_t(4, (days, stocks)) * rng.uniform(0.5, 2, stocks)
    losses, risk = (
        np.c_[-returns, -np.ones(days)] / (days * (1 - level)),
        np.eye(1, stocks + 1, stocks),
    )

    def terms(x: Array) -> Any:
        tail = losses @ x > 0
        slopes = np.vstack([losses * tail[:, None], risk])
        return slopes @ x, slopes

    x0, lower = (1 - risk[0]) / stocks, np.where(risk[0], -np.inf, 0)
    return Instance(terms, x0, Bounds(lower, np.inf), LinearConstraint(1 - risk, 1, 1))


def commitment(seed: int, count: int = 60, hours: int = 36) -> Instance:
    rng, units = np.random.RandomState(seed), []
    for size in rng.choice([20, 60, 150, 400], count):
        output = size * np.linspace(rng.uniform(0.2, 0.5), 1, 4)
        price, hold = rng.uniform(15, 30) * (150 / size) ** 0.5, int(rng.randint(1, 3 + size // 30))
        cost = price * output * (1 + 0.2 * output / size) + 0.2 * price * size
        starts = np.array([hold, 2 * hold]), rng.uniform(10, 60) * size * np.array([1, 1.6])
        units.append(Unit(output, cost, *starts, hold, hold, rng.rand() < 0.4, 50, False))
    day, total = np.sin(np.arange(hours) * np.pi / 12), sum(unit.output[-1] for unit in units)
    demand = total * (0.55 + 0.15 * day + 0.02 * rng.randn(hours))
    wind = np.zeros(hours), total * (0.2 + 0.04 * rng.randn(hours).cumsum()).clip(0, 0.6)
    dual = CommitmentDual(Case(demand, 0.04 * demand, units, wind))
    return Instance(dual.terms, np.zeros(2 * hours), Bounds(np.repeat([-np.inf, 0], hours), np.inf))


def _arcs(rng: np.random.RandomState, nodes: int, count: int) -> Any:
    """A ring, which connects all nodes, and random arcs."""
    pairs = [(i, j) for i in range(nodes) for j in range(nodes) if (j - i) % nodes > 1]
    ring = np.c_[np.arange(nodes), np.roll(np.arange(nodes), -1)]
    return np.vstack([ring, rng.permutation(pairs)[: count - nodes]])


def design(
    seed: int, nodes: int = 16, arcs: int = 130, trips: int = 30, fixed: float = 10
) -> Instance:
    rng = np.random.RandomState(seed)
    ends, amounts = _arcs(rng, nodes, arcs), rng.randint(50, 400, trips).astype(float)
    costs, capacities = (
        rng.randint(10, 100, arcs),
        rng.uniform(2, 12, arcs).round(2) * amounts.mean(),
    )
    fixed_costs = fixed * amounts.mean() * rng.uniform(0.3, 3, arcs).round(2)
    pairs = np.array([rng.choice(nodes, 2, replace=False) for _ in range(trips)])
    dual = DesignDual(
        Network(nodes, ends, costs.astype(float), capacities, fixed_costs, pairs, amounts)
    )
    return Instance(dual.terms, np.zeros(dual.n))


def traffic(seed: int, side: int = 8, zones: int = 16, load: float = 0.5) -> Instance:
    """The dual of traffic assignment on a grid: a term for each origin, and one for each link."""
    rng, grid = np.random.RandomState(seed), np.arange(side**2).reshape(side, side)
    ends = np.array([pair for line in (*grid, *grid.T) for pair in pairwise(line)])
    ends, centres = np.vstack([ends, ends[:, ::-1]]), rng.choice(side**2, zones, replace=False)
    trips, n = rng.lognormal(4, 1, (zones, zones)) * (1 - np.eye(zones)), len(ends)
    free, number = (
        rng.lognormal(0, 0.5, n),
        {tuple(pair): i for i, pair in enumerate(ends.tolist())},
    )
    capacities = rng.choice([1, 2, 4], n) * trips.sum() * side / n / load / 3

    def terms(x: Array) -> Any:
        graph, flows = sparse.csr_array((x, tuple(ends.T.astype(np.int32)))), np.zeros((zones, n))
        for zone, tree in enumerate(csgraph.dijkstra(graph, True, centres, True)[1].tolist()):
            for node, amount in zip(centres.tolist(), trips[zone], strict=True):
                while tree[node] >= 0:
                    flows[zone, number[tree[node], node]] += amount
                    node = tree[node]
        carried = capacities * ((x - free).clip(0) / (0.15 * free)) ** 0.25
        slopes = sparse.vstack([sparse.csr_array(-flows), sparse.diags_array(carried)], "csr")
        return np.append(-flows @ x, 0.8 * (x - free) * carried), slopes

    return Instance(terms, free, Bounds(free, np.inf))


def cutting(seed: int, items: int = 60, roll: int = 200, most: int = 20) -> Instance:
    rng = np.random.RandomState(seed)
    lengths = np.sort(rng.choice(np.arange(roll // 10, 7 * roll // 10), items, replace=False))
    dual = CuttingDual(roll, lengths[::-1], rng.randint(1, most + 1, items))
    return Instance(dual.terms, np.zeros(items), Bounds(np.zeros(items), np.inf))


FAMILIES: dict[str, list[Callable[[int], Instance]]] = {
    "two-stage": [
        capacity,
        partial(capacity, links=30, pairs=50, scenarios=60),
        cargo,
        partial(cargo, routes=80, links=24, spread=0.4),
        fleet,
        partial(fleet, depots=15, scenarios=60),
    ],
    "many scenarios": [
        partial(capacity, links=20, pairs=30, scenarios=150),
        partial(cargo, routes=30, scenarios=200),
        partial(fleet, depots=40, customers=15, scenarios=150),
        partial(fleet, depots=10, customers=15, scenarios=200),
    ],
    "cvar": [
        cvar,
        partial(cvar, stocks=12, days=2000, level=0.99),
        partial(cvar, days=300, level=0.9),
    ],
    "commitment": [commitment, partial(commitment, count=120, hours=24)],
    "design": [
        design,
        partial(design, nodes=10, arcs=60, trips=25, fixed=40),
        partial(design, fixed=3),
    ],
    "traffic": [traffic, partial(traffic, side=5, zones=20, load=1.5), partial(traffic, load=0.25)],
    "cutting": [cutting, partial(cutting, items=100, roll=1000, most=2)],
}

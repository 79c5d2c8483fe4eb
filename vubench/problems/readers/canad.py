"""Fixed-charge network design in the format of the Canad sets (Crainic, Frangioni and Gendron)."""

from typing import Any, NamedTuple

from vubench._base.types import Array, Indices
from vubench.problems.readers.numbers import Numbers, instance_text

_MOST_PAIRS = 20_000_000  # of a commodity with an arc or a node
_WIDTH = 7  # of an arc's line. Its last two numbers are not used.


class Network(NamedTuple):
    nodes: int
    arcs: Indices  # a tail and a head in each row, counted from 0
    unit_costs: Array
    capacities: Array
    fixed_costs: Array
    trips: Indices  # an origin and a destination for each commodity
    amounts: Array


def read_network(path: Any) -> Network:
    text = instance_text(path)
    title = text.lstrip().partition("\n")[0]
    numbers = Numbers(path, text.replace(title, "", 1) if title[:1].isalpha() else text)
    nodes, count = numbers.size("the number of nodes", 2), numbers.size("the number of arcs")
    most = _MOST_PAIRS // max(nodes, count)
    commodities = numbers.size("the number of commodities", 1, most)
    arcs = numbers.lines(
        count, _WIDTH, "an arc: two nodes, a cost, a capacity, a fixed cost, 1, a number"
    )
    trips = numbers.lines(commodities, 3, "a commodity: two nodes and an amount")
    numbers.finish()
    for where in (arcs[:, 2:5], trips[:, 2]):
        fault = "a cost, a capacity or an amount must not be negative, but is {}"
        numbers.require(numbers.values[where] >= 0, where, fault)
    ends = [numbers.whole(table[:, :2], "a node", 1, nodes) - 1 for table in (arcs, trips)]
    costs, capacities, fixed_costs = numbers.values[arcs[:, 2:5]].T
    return Network(
        nodes, ends[0], costs, capacities, fixed_costs, ends[1], numbers.values[trips[:, 2]]
    )

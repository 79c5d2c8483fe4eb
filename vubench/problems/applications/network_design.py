"""The knapsack relaxation of multicommodity network design, with flow conservation priced out."""

from typing import Any

import numpy as np
from scipy import sparse

from vubench._base.types import Array
from vubench.problems._catalogue import Facts, from_file
from vubench.problems.applications.separable import SumDual
from vubench.problems.readers.canad import Network, read_network


class DesignDual(SumDual):
    """x has a price for each node and commodity. An arc buys at its tail, and sells at its head.

    There is a term for each arc, and the linear one. An arc's primal holds the flow of each
    commodity, and then whether the arc is open.
    """

    def __init__(self, network: Network) -> None:
        self._network, count = network, network.amounts.size
        super().__init__(network.nodes * count)
        arcs, commodities = len(network.arcs), np.arange(count)
        # The row of an arc and a commodity has the prices at the two ends; so has that of a trip.
        ends = np.vstack(
            [
                (network.arcs[:, None] * count + commodities[:, None]).reshape(-1, 2),
                network.trips * count + commodities[:, None],
            ]
        )
        signs, starts = np.tile([-1.0, 1.0], len(ends)), np.arange(0, ends.size + 1, 2)
        self._rises = sparse.csr_array((signs, ends.ravel(), starts), (len(ends), self.n))
        self._owners = np.arange(arcs + 1).repeat(count)

    def _terms(self, x: Array) -> tuple[Array, Any, Array]:
        network = self._network
        rises = (self._rises @ x).reshape(-1, network.amounts.size)
        margins = rises[:-1] - network.unit_costs[:, None]
        # Each arc is a continuous knapsack, which takes the commodities by falling margin.
        ranks = (-margins).argsort(axis=1, kind="stable")
        offered = network.amounts[ranks] * (np.take_along_axis(margins, ranks, axis=1) > 0)
        room = network.capacities[:, None] - (offered.cumsum(axis=1) - offered)
        primals = np.zeros((len(rises), rises.shape[1] + 1))
        np.put_along_axis(primals[:-1], ranks, room.clip(0, offered), axis=1)
        profits = (margins * primals[:-1, :-1]).sum(axis=1) - network.fixed_costs
        primals[:-1, -1] = 1.0
        primals[:-1][profits <= 0] = 0.0
        flows = np.append(primals[:-1, :-1], -network.amounts)
        (used,) = flows.nonzero()
        sums = sparse.csr_array((flows[used], (self._owners[used], used)), (len(rises), flows.size))
        values = np.append(np.maximum(profits, 0.0), -network.amounts @ rises[-1])
        return values, sums @ self._rises, primals


@from_file("network-design", "Network design (Lagrangian dual)", "the Canad sets")
def network_design(file: Any = None) -> Facts:
    dual = DesignDual(read_network(file))
    return {**dual.oracles(), "x0": np.zeros(dual.n)}

"""Multi-hop differential sub-graphs: which destroyed UAVs lay within k hops of each survivor."""

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import adjacency, link_limit, links


def hop_counts(points: Floats, comm_range: float) -> Floats:
    """The (N, N) hops between points; infinite where no route exists."""
    return shortest_path(adjacency(links(points, comm_range), len(points)), directed=False, unweighted=True)


class MDSG:
    """The MDSGs of a scenario for every k, with hops counted in the network before the damage.

    Attributes:
        hops: from each survivor to each destroyed UAV, of shape (survivors, destroyed).
        max_k: the paper's K = floor((H_max + 1) / 2), over the pairs that had a route, and at least 1.
    """

    def __init__(self, scenario: Scenario) -> None:
        hops = hop_counts(scenario.positions, scenario.comm_range)
        self.hops: Floats = hops[np.ix_(scenario.survivors, scenario.destroyed)]
        self.max_k = max(1, (int(hops[np.isfinite(hops)].max()) + 1) // 2)

    def edges(self, k: int) -> Ints:
        """The united MDSG as (2, E): places among the survivors above, among the destroyed below."""
        return np.stack(np.nonzero(self.hops <= k))


def edges_within(scenario: Scenario, k: int, most_links: int | None = None) -> tuple[Ints, Ints]:
    """`MDSG.edges(k)` and the hops of each, at a cost in proportion to their number times the links of a UAV.

    With `most_links`, a link counts only if one end is among that many nearest of the other.
    """
    count, points = len(scenario), scenario.positions
    pairs = (
        _nearest_links(points, scenario.comm_range, most_links) if most_links else links(points, scenario.comm_range)
    )
    one_way = adjacency(pairs, count)
    one_hop = (one_way + one_way.T + eye_array(count)).astype(bool).tocsr()
    reached = one_hop[scenario.survivors]
    # A UAV that is h hops away is reached by each of the last k - h + 1 rounds.
    times = reached.astype(np.int32)
    for _ in range(k - 1):
        reached = reached @ one_hop
        times = times + reached
    lost = times[:, scenario.destroyed].sorted_indices().tocoo()
    return np.stack([lost.row, lost.col]).astype(np.int64), k + 1 - lost.data


def _nearest_links(points: Floats, comm_range: float, most: int) -> Ints:
    distances, nearest = KDTree(points).query(points, most + 1, distance_upper_bound=link_limit(comm_range))
    linked = np.isfinite(distances)
    return np.column_stack([np.nonzero(linked)[0], nearest[linked]])

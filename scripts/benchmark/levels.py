"""Exact lexicographic max-min rates of a wired network, by one linear program a level for HiGHS."""

import numpy as np
from scipy import optimize, sparse  # type: ignore

from .highs import flow_rows
from .network import Network

# A frozen share may give this much, or rounding could make the next program infeasible.
SLACK = 1e-9


def solve(network: Network) -> dict[str, float]:
    """Each reachable commodity's rate. The variables are [flows..., each commodity's share..., the level]."""
    commodities, index = network.commodities, {node: i for i, node in enumerate(network.nodes)}
    conserve, load = (rows[:, :-1] for rows in flow_rows(network, [(a.tail, a.head) for a in network.wired], merge=True))
    capacity, weight = np.array([a.capacity for a in network.wired], float), np.array([c.get("weight", 1) for c in commodities], float)
    unit, size, count, flows = np.median(capacity) / 1e3, weight / weight.mean(), len(commodities), load.shape[1]

    block = {source: i * len(index) for i, source in enumerate(dict.fromkeys(c["from"] for c in commodities))}
    ends = sparse.lil_matrix((conserve.shape[0], count + 1))
    for m, c in enumerate(commodities):
        ends[block[c["from"]] + index[c["from"]], m] = -size[m]
        ends[block[c["from"]] + index[c["to"]], m] = size[m]
    conserve = sparse.hstack([conserve, ends]).tocsr()
    load = sparse.hstack([load, sparse.csr_matrix((len(capacity), count + 1))])
    reach = sparse.hstack([sparse.csr_matrix((count, flows)), -sparse.eye(count), np.ones((count, 1))]).tocsr()

    cost, bounds = np.zeros(flows + count + 1), np.tile([0, np.inf], (flows + count + 1, 1))
    cost[-1] = -1
    shares, rising = np.zeros(count), np.ones(count, bool)
    while rising.any():
        limits = np.concatenate([capacity / unit, np.zeros(rising.sum())])
        found = optimize.linprog(cost, sparse.vstack([load, reach[rising]]), limits, conserve, np.zeros(conserve.shape[0]), bounds)
        if not found.success:
            raise RuntimeError(found.message)
        frozen = np.flatnonzero(rising)[found.ineqlin.marginals[len(capacity) :] < -1e-9]
        shares[frozen], rising[frozen] = -found.fun, False
        bounds[flows + frozen, 0] = -found.fun * (1 - SLACK)
    return {c["id"]: float(rate) for c, rate in zip(commodities, shares * size * unit)}

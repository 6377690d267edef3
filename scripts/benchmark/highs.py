"""The routing problem as a linear program for HiGHS, through SciPy."""

import time
from collections import defaultdict
from typing import Any

import numpy as np
import scipy  # type: ignore
from scipy import optimize, sparse

from .network import Arc, Network
from .peers import Answer


def version() -> str:
    return f"HiGHS of SciPy {scipy.__version__}"


def flow_rows(network: Network, ends: list[tuple[str, str]], merge: bool) -> tuple[Any, Any]:
    """The conservation rows and the arcs' load rows, over the variables [flows..., r]."""
    index, arcs = {node: i for i, node in enumerate(network.nodes)}, len(ends)
    rows = [index[tail] for tail, _ in ends] + [index[head] for _, head in ends]
    incidence = sparse.coo_matrix(([1.0] * arcs + [-1.0] * arcs, (rows, [*range(arcs)] * 2)), shape=(len(index), arcs))
    supplies: dict[str, Any] = defaultdict(lambda: np.zeros(len(index)))
    for commodity in network.commodities:
        supply = supplies[commodity["from" if merge else "id"]]
        supply[index[commodity["from"]]] += commodity.get("weight", 1)
        supply[index[commodity["to"]]] -= commodity.get("weight", 1)
    demand = np.concatenate(list(supplies.values()))[:, None]
    conserve = sparse.hstack([sparse.kron(sparse.eye(len(supplies)), incidence), -demand])
    load = sparse.hstack([sparse.kron(np.ones((1, len(supplies))), sparse.eye(arcs)), np.zeros((arcs, 1))])
    return conserve.tocsr(), load.tocsr()


def solve(network: Network, arcs: list[Arc], limit: float, merge: bool = True) -> Answer:
    """The optimum of the scaled program, in the time of the quicker of interior point and dual simplex."""
    conserve, load = flow_rows(network, [(arc.tail, arc.head) for arc in arcs], merge)
    capacity = np.array([arc.capacity for arc in arcs], float)
    scale, weight = float(np.median(capacity[capacity > 0])) / 1e3, abs(conserve[:, -1]).max()
    conserve = conserve @ sparse.diags([1.0] * (load.shape[1] - 1) + [1 / weight])
    cost, zeros = np.zeros(load.shape[1]), np.zeros(conserve.shape[0])
    cost[-1] = -1
    best = Answer(None, limit, finished=False)
    troubles: list[str] = []
    for method in "highs-ipm", "highs-ds":
        options = {"time_limit": best.seconds}
        began = time.perf_counter()
        found = optimize.linprog(cost, load, capacity / scale, conserve, zeros, method=method, options=options)
        seconds = time.perf_counter() - began
        if found.status not in (0, 1):
            troubles.append(found.message)
        if found.success and (seconds < best.seconds or not best.finished):
            best = Answer(-found.fun * scale / weight, seconds, finished=True)
    if len(troubles) == 2:
        raise RuntimeError(troubles)
    return best

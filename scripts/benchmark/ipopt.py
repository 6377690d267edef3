"""Joint routing and power as a nonlinear program for Ipopt, with exact sparse derivatives, through its C interface."""

import ctypes
import ctypes.util
import time
from ctypes import CFUNCTYPE, POINTER, c_double, c_int, c_void_p
from typing import Any

import numpy as np
from numpy.ctypeslib import as_array
from scipy import sparse  # type: ignore

from . import highs
from .network import Arc, Network
from .peers import Answer

UNBOUNDED = 2e19
TOLERANCE = 1e-4
OUT_OF_TIME = -4
Doubles, Ints = POINTER(c_double), POINTER(c_int)


class Program:
    """The variables are the flows, r, each radio link's share q of its station's budget, its disturbance i
    over the noise and its load f in nats, and each station's share on each tone.

    All rows are linear but the last: f <= log(1 + snr q / i) for each radio link. It starts from equal powers.
    """

    def __init__(self, network: Network) -> None:
        wired, radio, links = network.wired, network.radio, len(network.radio)
        conserve, load = highs.flow_rows(network, [(tail, head) for tail, head, _ in [*wired, *radio]], merge=True)
        cells = {cell: j for j, cell in enumerate(sorted({(link.station, link.tone) for link in radio}))}
        stations = {station: j for j, station in enumerate(sorted({link.station for link in radio}))}
        self.snr = np.array([network.snr(*link) for link in radio])
        self.hears = sparse.csr_matrix(
            [[network.snr(station, link.user, tone) * (tone == link.tone) for station, tone in cells] for link in radio]
        )
        self.by_cell = grouping([cells[link.station, link.tone] for link in radio])
        self.by_station = grouping([stations[link.station] for link in radio])

        eye = sparse.eye(links)
        blocks = [
            ([conserve, None, None, None, None], 0, 0),
            ([load[: len(wired)], None, None, None, None], -UNBOUNDED, [arc.capacity for arc in wired]),
            ([load[len(wired) :], None, None, -network.rate_per_nat * eye, None], 0, 0),
            ([None, sparse.diags(self.snr), eye, None, -self.hears], 1, 1),
            ([None, self.by_cell, None, None, -sparse.eye(len(cells))], 0, 0),
            ([None, self.by_station, None, None, None], -UNBOUNDED, 1),
        ]
        self.linear = sparse.bmat([row for row, _, _ in blocks]).tocoo()
        self.linear.eliminate_zeros()
        heights = [next(block for block in row if block is not None).shape[0] for row, _, _ in blocks]
        lows = [np.full(height, low, float) for height, (_, low, _) in zip(heights, blocks)]
        highest = [np.full(height, high, float) for height, (_, _, high) in zip(heights, blocks)]
        self.row_low = np.concatenate([*lows, np.full(links, -UNBOUNDED)])
        self.row_high = np.concatenate([*highest, np.zeros(links)])
        self.rate_rows = self.linear.shape[0] + np.arange(links)

        self.r = load.shape[1] - 1
        self.q, self.i, self.f = (self.r + 1 + j * links + np.arange(links) for j in range(3))
        self.x = np.zeros(self.linear.shape[1])
        self.x[self.q] = 1 / self.station_totals(np.ones(links))
        self.x[-len(cells) :] = self.by_cell @ self.x[self.q]
        self.x[self.i] = self.disturbance(self.x[self.q])
        self.low, self.high = np.zeros(len(self.x)), np.full(len(self.x), UNBOUNDED)
        self.low[self.i] = 0.5

    def station_totals(self, shares: Any) -> Any:
        return self.by_station.T @ (self.by_station @ shares)

    def disturbance(self, shares: Any) -> Any:
        return 1 + self.hears @ (self.by_cell @ shares) - self.snr * shares

    def capacities(self) -> Any:
        """The radio links' true capacities in nats, with the present shares brought within the budgets."""
        shares = self.x[self.q].clip(0)
        shares /= np.maximum(1, self.station_totals(shares))
        return np.log1p(self.snr * shares / self.disturbance(shares))

    def objective(self, _n: int, x: Any, _new: int, out: Any, _data: Any) -> int:
        out[0] = -x[self.r]
        return 1

    def gradient(self, n: int, _x: Any, _new: int, out: Any, _data: Any) -> int:
        as_array(out, (n,))[:] = 0
        out[self.r] = -1
        return 1

    def constraints(self, n: int, x: Any, _new: int, m: int, out: Any, _data: Any) -> int:
        x = as_array(x, (n,))
        as_array(out, (m,))[:] = np.r_[self.linear @ x, x[self.f] - np.log1p(self.snr * x[self.q] / x[self.i])]
        return 1

    def jacobian(self, n: int, x: Any, _new: int, _m: int, size: int, rows: Any, cols: Any, out: Any, _: Any) -> int:
        if not out:
            as_array(rows, (size,))[:] = np.r_[self.linear.row, np.tile(self.rate_rows, 3)]
            as_array(cols, (size,))[:] = np.r_[self.linear.col, self.f, self.q, self.i]
            return 1
        x = as_array(x, (n,))
        total = x[self.i] + self.snr * x[self.q]
        slopes = np.ones(len(total)), -self.snr / total, 1 / x[self.i] - 1 / total
        as_array(out, (size,))[:] = np.concatenate([self.linear.data, *slopes])
        return 1

    def hessian(self, n: int, x: Any, _new: int, _factor: float, m: int, y: Any, _new_y: int, *entries: Any) -> int:
        size, rows, cols, out, _ = entries
        if not out:
            as_array(rows, (size,))[:] = np.r_[self.q, self.i, self.i]
            as_array(cols, (size,))[:] = np.r_[self.q, self.q, self.i]
            return 1
        x, y = as_array(x, (n,)), as_array(y, (m,))[self.rate_rows]
        bend = (x[self.i] + self.snr * x[self.q]) ** -2
        as_array(out, (size,))[:] = np.r_[y * self.snr**2 * bend, y * self.snr * bend, y * (bend - x[self.i] ** -2)]
        return 1


def grouping(groups: list[int]) -> Any:
    """The matrix that sums entries by their group."""
    return sparse.csr_matrix((np.ones(len(groups)), (groups, range(len(groups)))))


def solve(network: Network, limit: float) -> Answer:
    """The rate is that of the best routing under Ipopt's powers, which HiGHS finds off the clock."""
    p, n = Program(network), c_int
    callbacks = (
        CFUNCTYPE(n, n, Doubles, n, Doubles, c_void_p)(p.objective),
        CFUNCTYPE(n, n, Doubles, n, n, Doubles, c_void_p)(p.constraints),
        CFUNCTYPE(n, n, Doubles, n, Doubles, c_void_p)(p.gradient),
        CFUNCTYPE(n, n, Doubles, n, n, n, Ints, Ints, Doubles, c_void_p)(p.jacobian),
        CFUNCTYPE(n, n, Doubles, n, c_double, n, Doubles, n, n, Ints, Ints, Doubles, c_void_p)(p.hessian),
    )
    library = ctypes.CDLL(ctypes.util.find_library("ipopt"))
    library.CreateIpoptProblem.restype = c_void_p
    low, high, row_low, row_high, x = (v.ctypes.data_as(Doubles) for v in (p.low, p.high, p.row_low, p.row_high, p.x))
    curved = 3 * len(network.radio)
    shape = len(p.x), low, high, len(p.row_low), row_low, row_high, p.linear.nnz + curved, curved
    problem = c_void_p(library.CreateIpoptProblem(*shape, 0, *callbacks))
    library.AddIpoptIntOption(problem, b"print_level", 0)
    library.AddIpoptStrOption(problem, b"sb", b"yes")
    library.AddIpoptNumOption(problem, b"tol", c_double(TOLERANCE))
    library.AddIpoptNumOption(problem, b"max_cpu_time", c_double(limit))
    began = time.perf_counter()
    status = library.IpoptSolve(problem, x, *[None] * 6)
    seconds = time.perf_counter() - began
    if status < OUT_OF_TIME:
        raise RuntimeError(f"Ipopt failed with status {status}")

    air = [Arc(link.station, link.user, network.rate_per_nat * c) for link, c in zip(network.radio, p.capacities())]
    # Links that Ipopt has all but switched off would set the program's scale, and HiGHS would lose its footing.
    least = 1e-6 * max(arc.capacity for arc in air)
    air = [arc for arc in air if arc.capacity > least]
    return Answer(highs.solve(network, network.wired + air, np.inf).rate, seconds, finished=status in (0, 1))

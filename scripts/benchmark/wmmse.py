"""A plain, central WMMSE in NumPy, printed as JSON: python3 -m benchmark.wmmse sum|lowest SCENARIO

It follows "An Iteratively Weighted MMSE Approach to Distributed Sum-Utility Maximization for a MIMO Interfering
Broadcast Channel" (Shi, Razaviyayn, Luo and He, 2011), and shares no code with ranflow. It knows no routing: each
commodity goes from a station straight to its own user. All stations have equally many antennas, and so have all users.
"""

import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# It stops when PATIENCE iterations have gained less than GAIN.
PATIENCE, GAIN, MOST_ITERATIONS = 50, 1e-3, 5000
BISECTIONS = 50


@dataclass
class Cells:
    # channels is indexed by tone, user, station, user antenna and station antenna, and is over the noise's amplitude.
    channels: Array
    # serving is each user's station.
    serving: Array
    budgets: Array


def read(path: Path) -> Cells:
    scenario = json.loads(path.read_text(encoding="utf-8"))
    stations = {node["id"]: node for node in scenario["nodes"] if node["kind"] == "bs"}
    users = {node["id"]: node for node in scenario["nodes"] if node["kind"] == "user"}
    taps = {(c["user"], c["bs"]): np.array(c["taps"]) @ np.array([1, 1j]) for c in scenario["channels"]}
    channels = np.array([[taps[user, station] / np.sqrt(users[user].get("noise", 1)) for station in stations] for user in users])
    sources = {c["to"]: list(stations).index(c["from"]) for c in scenario["commodities"]}
    budgets = np.array([station["power"] for station in stations.values()], float)
    return Cells(np.moveaxis(channels, 2, 0), np.array([sources[user] for user in users]), budgets)


def adjoint(matrices: Array) -> Array:
    return np.swapaxes(matrices, -1, -2).conj()


def solve(cells: Cells, lowest: bool) -> tuple[Array, int]:
    """The users' rates in nats at the best iterate, and the number of iterations.

    It maximises their sum. Toward the lowest, each iteration multiplies a user's priority by the mean rate over its own.
    """
    tones, users, stations, heard, sent = cells.channels.shape
    streams, everyone = min(heard, sent), np.arange(users)
    # crossing[t, u, n] carries the precoder for user n to user u.
    crossing = cells.channels[:, :, cells.serving]
    direct = crossing[:, everyone, everyone]
    shares = cells.budgets[cells.serving] / (np.bincount(cells.serving)[cells.serving] * tones * streams)
    precoders = adjoint(np.linalg.svd(direct, full_matrices=False)[2]) * np.sqrt(shares)[:, None, None]

    priorities, best, record = np.ones(users), np.zeros(users), [0.0]
    while len(record) <= MOST_ITERATIONS and (len(record) <= PATIENCE or record[-1] > (1 + GAIN) * record[-1 - PATIENCE]):
        arrived = crossing @ precoders[:, None]
        signals = arrived[:, everyone, everyone]
        receivers = np.linalg.solve(np.eye(heard) + (arrived @ adjoint(arrived)).sum(axis=2), signals)
        weights = np.linalg.inv(np.eye(streams) - adjoint(receivers) @ signals)
        rates = np.linalg.slogdet(weights)[1].sum(axis=0)
        if (value := rates.min() if lowest else rates.sum()) > record[-1]:
            best = rates
        record.append(max(value, record[-1]))
        if lowest:
            priorities *= rates.mean() / np.maximum(rates, 1e-3 * rates.mean())
            priorities = np.maximum(priorities / priorities.max(), 1e-12)
        weights *= priorities[:, None, None]

        # For each tone and station, the rows of filtered are Uᴴ·H of all users.
        filtered = adjoint(receivers)[:, :, None] @ cells.channels
        weighted = weights[:, :, None] @ filtered
        left, right = (np.swapaxes(m, 1, 2).reshape(tones, stations, -1, sent) for m in (filtered, weighted))
        levels, bases = np.linalg.eigh(adjoint(left) @ right)
        levels, bases = np.maximum(levels, 1e-12 * levels[..., -1:] + 1e-100)[:, cells.serving], bases[:, cells.serving]
        pulls = adjoint(bases) @ adjoint(weighted[:, everyone, cells.serving])
        multipliers = fit(cells, levels, (np.abs(pulls) ** 2).sum(axis=-1))
        precoders = bases @ (pulls / (levels + multipliers[cells.serving, None])[..., None])
    return best, len(record) - 1


def fit(cells: Cells, levels: Array, energies: Array) -> Array:
    """Each station's least multiplier under which it keeps to its budget."""

    def by_station(values: Array) -> Array:
        return np.bincount(cells.serving, values.sum(axis=(0, 2)), len(cells.budgets))

    low, high = np.zeros(len(cells.budgets)), np.sqrt(by_station(energies) / cells.budgets)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        over = by_station(energies / (levels + middle[cells.serving, None]) ** 2) > cells.budgets
        low, high = np.where(over, middle, low), np.where(over, high, middle)
    return np.asarray(high)


if __name__ == "__main__":
    network = read(Path(sys.argv[2]))
    began = time.perf_counter()
    found, iterations = solve(network, lowest=sys.argv[1] == "lowest")
    print(json.dumps({"rates": found.tolist(), "iterations": iterations, "seconds": time.perf_counter() - began, "numpy": np.__version__}))

"""The tables on antennas: an iteration's cost, and a single hop against a plain WMMSE."""

import importlib.util
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import peers
from .product import Solved
from .sections import Bench, duration, row, table

ONE_THREAD = "--threads", 1


def arrays(b: Bench) -> Iterator[tuple[str, list[object]]]:
    """The networks with antennas, as flags of `generate ran`."""
    (few,), (many,), (antennas,) = b.sizes(30), b.sizes(20), b.sizes(64)
    yield f"{few} users, 4×2", ["--users", few, "--bs-antennas", 4, "--user-antennas", 2]
    yield f"7 stations, {many} users, {antennas}×1, one tone", ["--stations", 7, "--users", many, "--bs-antennas", antennas, "--tones", 1]


def iterations(b: Bench) -> None:
    note = (
        "An iteration is the whole process over all its iterations. A joint one leaves out those that only route, "
        "and reading and writing."
    )
    versus = ["The other's iteration", "Speed-up", "Of a joint one", "The other's memory", "Rate over the other's"] if b.against else []
    table("An iteration with antennas", note, "Network", "Seed", "Iterations", "Time", "Iteration", "Joint", "Peak memory", "Rate", *versus)
    (users,) = b.sizes(30)
    single: list[object] = ["--users", users]
    for name, flags in [(f"{users} users, 1×1", single), *arrays(b)]:
        for seed in b.seeds:
            path = b.generated("ran", seed, *flags)
            ours, theirs = b.beside(path, b.against) if b.against else (b.product.solve(path), None)
            times = (duration([seconds]) for seconds in (ours.seconds, each(ours), joint(ours)))
            cells = [name, seed, f"{ours.iterations:,}", *times, f"{ours.megabytes:.0f} MB", f"{ours.rate:.4g}"]
            if theirs:
                speed_ups = (f"{measure(theirs) / measure(ours):.2f}×" for measure in (each, joint))
                cells += [duration([each(theirs)]), *speed_ups, f"{theirs.megabytes:.0f} MB", f"{ours.rate / theirs.rate:.3f}"]
            row(*cells)


def each(solved: Solved) -> float:
    return solved.seconds / solved.iterations


def joint(solved: Solved) -> float:
    return solved.joint_iteration_seconds or float("nan")


def single_hop(path: Path) -> Path:
    """The network without its backhaul. Each user's traffic starts at its loudest station, and the others only interfere."""
    scenario = json.loads(path.read_text(encoding="utf-8"))

    def loudness(channel: Any) -> float:
        return float(sum(re * re + im * im for tone in channel["taps"] for antenna in tone for re, im in antenna))

    serving = {channel["user"]: channel["bs"] for channel in sorted(scenario["channels"], key=loudness)}
    for channel in scenario["channels"]:
        channel["serves"] = channel["bs"] == serving[channel["user"]]
    scenario["nodes"] = [node for node in scenario["nodes"] if node["kind"] != "router"]
    scenario["links"], scenario["commodities"] = [], [{"id": f"to-{user}", "from": serving[user], "to": user} for user in sorted(serving)]
    hop = path.with_stem(f"{path.stem}_hop")
    hop.write_text(json.dumps(scenario), encoding="utf-8")
    return hop


def wmmse(goal: str, path: Path) -> Any:
    """NumPy gets a process of its own, since its memory would raise the floor under every later peak."""
    command = [sys.executable, "-B", "-m", "benchmark.wmmse", goal, str(path.resolve())]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=Path(__file__).parents[1], env=environment, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


def baseline(b: Bench) -> None:
    if not importlib.util.find_spec("numpy"):
        peers.install()
    note = (
        "The first seed's networks without backhaul, each user served by its loudest station, on one thread. The methods solve "
        "different problems. Plain WMMSE maximises the sum of the rates, and may starve a user. Reweighting it in each iteration "
        "toward the users behind is a heuristic for the lowest rate. Both are central, climb once, and are timed without reading "
        "or writing. ranflow maximises the lowest rate by messages and gives it to everyone. One of its rounds, of 8 iterations, "
        "stands for one iteration of WMMSE."
    )
    table("A single hop against WMMSE in NumPy", note, "Network", "Method", "Iterations", "Time", "Iteration", "Lowest rate", "Sum of rates")
    for name, flags in arrays(b):
        path = single_hop(b.generated("ran", b.seeds[0], *flags))
        users = b.product.size(path)["commodities"]
        for effort in "quick", "normal":
            ours = replace(b.product, repeats=1).solve(path, *ONE_THREAD, "--effort", effort)
            print_method(name, f"ranflow, `--effort {effort}`", ours.iterations, ours.seconds, [ours.rate] * users)
        for goal, method in ("sum", "WMMSE"), ("lowest", "WMMSE, reweighted"):
            # A generated network's tones are 1 MHz wide, so a nat for each use is 1 Mnat/s.
            found = wmmse(goal, path)
            print_method(name, f"{method} (NumPy {found['numpy']})", found["iterations"], found["seconds"], found["rates"])


def print_method(network: str, method: str, count: int, seconds: float, rates: list[float]) -> None:
    row(network, method, f"{count:,}", duration([seconds]), duration([seconds / count]), f"{min(rates):z.3f}", f"{sum(rates):.1f}")


def antennas(b: Bench) -> None:
    iterations(b)
    baseline(b)


SECTIONS: dict[str, Callable[[Bench], None]] = {"antennas": antennas}

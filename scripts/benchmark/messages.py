"""What loss, a straggler and sparse exchange cost. These figures are counts and simulated times, the same on any machine."""

import csv
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median
from typing import Any

from .product import Product, headline
from .sections import Bench, Group, row, table

BEST_EFFORT = "--delivery", "best-effort"


@dataclass
class Course:
    rate: float
    iterations: int
    messages: int
    timeline: list[tuple[float, float]]

    def time_to(self, rate: float) -> float:
        return next((seconds for seconds, carried in self.timeline if carried >= rate), float("inf"))


def solve(b: Bench, path: Path, *flags: object, impair: Callable[[list[Any]], list[dict[str, Any]]] = lambda _: []) -> Course:
    """Solves a network from its start under the impairments that its nodes are given."""
    scenario, once = json.loads(path.read_text()), Product(b.product.binary, b.product.folder, 1)
    impaired = once.folder / "impaired.json"
    impaired.write_text(json.dumps(scenario | {"events": [{"at": 0, "action": "impair"} | e for e in impair(scenario["nodes"])]}))
    solved = once.solve(impaired, *flags)
    with (once.run / "timeline.csv").open(encoding="utf-8") as file:
        timeline = [(float(r["simulated_seconds"]), float(r["min_rate"])) for r in csv.DictReader(file)]
    return Course(solved.rate, solved.iterations, headline(once.run / "result.json")["epochs"][0]["messages"], timeline)


def networks(b: Bench) -> Iterator[Group]:
    yield from ((f"Radio, {name}", paths) for name, paths in b.radios(10, 30))
    yield from ((f"Wired, {name}", paths) for name, paths in b.cores(300))
    yield "City", [path for path, _ in b.cities()]


def compare(pairs: list[tuple[Course, Course]]) -> list[str]:
    """The mean and least rate, the iterations and the messages of each pair's second over its first."""
    rates = [new.rate / old.rate for old, new in pairs]
    iterations = sum(new.iterations for _, new in pairs) / sum(old.iterations for old, _ in pairs)
    messages = sum(new.messages for _, new in pairs) / sum(old.messages for old, _ in pairs)
    return [f"{fmean(rates):.3f}", f"{min(rates):.3f}", f"{iterations:.2f}", f"{messages:.2f}"]


def loss(b: Bench) -> None:
    note = "Best-effort delivery with 30% of the messages between nodes lost, over the default without loss."
    table("Loss", note, "Networks", "Rate", "Least", "Iterations", "Messages")
    for name, paths in networks(b):
        lossy = [solve(b, path, *BEST_EFFORT, impair=lambda nodes: [{"node": n["id"], "loss": 0.3} for n in nodes]) for path in paths]
        row(name, *compare([(solve(b, path), course) for path, course in zip(paths, lossy)]))


def straggler(b: Bench) -> None:
    note = "One node's messages take 20 ms, not 1 ms. Best-effort over reliable delivery; times are medians."
    table("A straggler", note, "Networks", "Slow node", "Rate", "Least", "Time to 99% of its own rate", "Of reliable's rate")
    for name, paths in networks(b):
        for kind in ["router", "bs"] + ([] if name.startswith("Wired") else ["user"]):

            def slow(nodes: list[Any]) -> list[dict[str, Any]]:
                return [{"node": next(n["id"] for n in nodes if n["kind"] == kind), "delay": "19ms"}]

            pairs = [(solve(b, path, impair=slow), solve(b, path, *BEST_EFFORT, impair=slow)) for path in paths]
            own = median(new.time_to(0.99 * new.rate) / old.time_to(0.99 * old.rate) for old, new in pairs)
            same = median(new.time_to(0.99 * old.rate) / old.time_to(0.99 * old.rate) for old, new in pairs)
            row(name, kind, *compare(pairs)[:2], f"{own:.2f}", f"{same:.2f}")


def sparse(b: Bench) -> None:
    table("Sparse exchange", "Over the same effort with all messages.", "Networks", "`--effort`", "Rate", "Least", "Iterations", "Messages")
    for name, paths in networks(b):
        for effort in [] if name.startswith("Wired") else ["quick", "normal"]:
            flags = "--effort", effort
            row(name, effort, *compare([(solve(b, path, *flags), solve(b, path, *flags, "--exchange", "sparse")) for path in paths]))


SECTIONS: dict[str, Callable[[Bench], None]] = {section.__name__: section for section in (loss, straggler, sparse)}

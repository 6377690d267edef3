"""The benchmark's tables. Each row is printed as soon as it is measured."""

import csv
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from operator import attrgetter, itemgetter, truediv
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import Any

from . import city, highs_program, peers
from .peers import Answer
from .product import Product, Solved, headline, in_turns, output, repeat

# A group is the networks of one row: the seeds of a size, or a single file.
Group = tuple[str, list[Path]]

STATIONS_PER_USER = 57 / 30
BEST_KNOWN = Path(__file__).parent / "cases" / "city-best.json"


@dataclass
class Bench:
    product: Product
    # against is another ranflow, and highs the HiGHS program.
    against: Product | None
    highs: Path | None
    seeds: Sequence[int]
    peer_limit: float
    repetita: Path | None
    networks: list[str]
    scenarios: list[Path]
    quick: bool

    def sizes(self, *full: int) -> Sequence[int]:
        return [3] if self.quick else full

    def generated(self, kind: str, seed: int, *flags: object) -> Path:
        name = "_".join(map(str, [kind, seed, *flags]))
        return self.product.scenario(name, "generate", kind, "--seed", seed, *flags)

    def cores(self, *sizes: int) -> Iterator[Group]:
        for size in self.sizes(*sizes):
            yield f"{size} commodities", [self.generated("core", seed, "--commodities", size) for seed in self.seeds]

    def radios(self, *sizes: int) -> Iterator[Group]:
        for size in self.sizes(*sizes):
            yield f"{size} users", [self.generated("ran", seed, "--users", size) for seed in self.seeds]

    def city(self, users: int) -> Path:
        stations = max(12, round(users * STATIONS_PER_USER))
        return self.generated("ran", 1, "--users", users, "--stations", stations, "--interference-range", 800)

    def cities(self) -> Iterator[tuple[Path, float]]:
        """Each city network with its best known rate."""
        for name, best in list(json.loads(BEST_KNOWN.read_text()).items())[-1 if self.quick else 0 :]:
            path = self.product.folder / f"{name}.json"
            path.write_text(json.dumps(city.named(name)))
            yield path, best

    def given(self, radio: bool) -> Iterator[Group]:
        for path in self.scenarios:
            if (self.product.size(path)["radio_links"] > 0) == radio:
                yield path.name, [path]

    def imported(self) -> Iterator[Group]:
        graphs = sorted(self.repetita.rglob("*.graph"), key=lambda path: path.stat().st_size) if self.repetita else []
        graphs = [graph for graph in graphs if graph.name.startswith(tuple(self.networks) or "")]
        if self.repetita and not graphs:
            sys.exit(f"bench: {self.repetita} holds no such .graph file")
        for graph in graphs:
            if demands := min(graph.parent.glob(f"{graph.stem}.*demands"), default=None):
                yield graph.stem, [self.product.scenario(graph.stem, "import", graph, demands)]
            else:
                print(f"bench: left out {graph}, which has no .demands file", file=sys.stderr)

    def versus(self, paths: list[Path], *rivals: str) -> tuple[list[Solved], list[list[Answer]]]:
        """Our solves and each rival's, taken in turn so that a drift of the machine meets all alike."""
        ours: list[Solved] = []
        theirs: list[list[Answer]] = [[] for _ in rivals]
        for path in paths:
            ours.append(self.product.solve(path))
            for rival, answers in zip(rivals, theirs):
                answers.append(self.ask(rival, path))
        return ours, theirs

    def beside(self, path: Path, other: Product, ours: Sequence[object] = (), theirs: Sequence[object] = ()) -> tuple[Solved, Solved]:
        """Our solve and another's, each with its flags."""
        own, other = replace(self.product, repeats=1), replace(other, repeats=1)
        return in_turns(self.product.repeats, lambda: own.solve(path, *ours), lambda: other.solve(path, *theirs), attrgetter("seconds"))

    def ask(self, rival: str, path: Path) -> Answer:
        if not self.highs or rival == "ipopt":
            return peers.solve(rival, path, self.peer_limit, self.product.repeats)
        # The program's answers are rough, so they are judged by an optimum that is certified a hundred times more finely.
        optimum = Product(self.product.binary, self.product.folder, 1).solve(path, "--gap", highs_program.ACCURACY / 100).rate
        mps, form = self.product.folder / "routing.mps", ["--per-commodity"] if rival == "highs-plain" else []
        mps.unlink(missing_ok=True)
        output(self.product.binary, "export", "mps", path, *form, "-o", mps)
        return replace(highs_program.solve(self.highs, mps, optimum, self.peer_limit, self.product.repeats), rate=optimum)


def table(title: str, note: str, *columns: str) -> None:
    print(f"\n### {title}\n\n{note}\n")
    row(*columns)
    row("---", *["---:"] * (len(columns) - 1))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(times: Iterable[float]) -> str:
    seconds = median(times)
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def cost(ours: list[Solved]) -> list[str]:
    iterations, peak = median(s.iterations for s in ours), max(s.megabytes for s in ours)
    return [f"{iterations:,.0f}", f"{peak:.0f} MB", duration(s.seconds for s in ours)]


def race(ours: list[Solved], theirs: list[Answer]) -> list[str]:
    """The peer's time and our speed-up. Both are lower bounds if the peer did not always finish."""
    bound = "" if all(answer.finished for answer in theirs) else "≥ "
    speed_up = median(answer.seconds / solved.seconds for solved, answer in zip(ours, theirs))
    return [bound + duration(answer.seconds for answer in theirs), f"{bound}{speed_up:.1f}×"]


def accuracy(ours: list[Solved], theirs: list[Answer]) -> list[str]:
    shortfalls = [1 - solved.rate / answer.rate for solved, answer in zip(ours, theirs) if answer.rate]
    return [f"{max(s.gap or 0 for s in ours):.3%}", f"{max(shortfalls):z.3%}" if shortfalls else "unknown"]


def spread(ratios: list[float]) -> str:
    return f"{geometric_mean(ratios):.3f} ({min(ratios):.3f} to {max(ratios):.3f})" if ratios else "unknown"


COST = "Iterations", "Peak memory", "ranflow"
ACCURACY = "Certified gap", "Below the optimum"
WIRED_NOTE = "HiGHS gets its quickest solver that comes within 0.1%. The gap and the shortfall are the worst of the row."


def core(b: Bench) -> None:
    rivals = "HiGHS, published LP", "Speed-up", "HiGHS, merged", "Speed-up"
    table("Wired core networks", WIRED_NOTE, "Network", *COST, *rivals, *ACCURACY)
    for name, paths in [*b.cores(50, 300), *b.given(radio=False)]:
        ours, (plain, merged) = b.versus(paths, "highs-plain", "highs")
        row(name, *cost(ours), *race(ours, plain), *race(ours, merged), *accuracy(ours, merged))


def repetita(b: Bench) -> None:
    table("REPETITA networks", WIRED_NOTE, "Network", "Demands", *COST, "HiGHS, merged", "Speed-up", "Its options", *ACCURACY)
    speed_ups, bound = [], ""
    for name, paths in b.imported():
        ours, (merged,) = b.versus(paths, "highs")
        demands = b.product.size(paths[0])["commodities"]
        row(name, f"{demands:,}", *cost(ours), *race(ours, merged), merged[0].method, *accuracy(ours, merged))
        speed_ups.append(merged[0].seconds / ours[0].seconds)
        bound = bound if merged[0].finished else "≥ "
    print_mean(speed_ups, bound)


def print_mean(speed_ups: list[float], bound: str = "") -> None:
    if speed_ups and min(speed_ups) > 0:
        print(f"\nThe geometric mean of the speed-ups is {bound}{geometric_mean(speed_ups):.2f}×.")


def against(b: Bench) -> None:
    assert b.against
    columns = "Iterations", "The other's", "Time", "The other's", "Speed-up", "Of an iteration", "Rate over the other's"
    table("Against the other ranflow", "Wired networks, with both as whole processes.", "Network", *columns)
    speed_ups = []
    for name, (path, *_) in list(b.imported()) or [*b.cores(50, 300), *b.given(radio=False)]:
        ours, theirs = b.beside(path, b.against)
        speed_ups.append(theirs.seconds / ours.seconds)
        own, other = (partial(product.iteration_seconds, path, theirs.iterations) for product in (b.product, b.against))
        quicker = truediv(*in_turns(b.product.repeats, other, own, float))
        counts, times = (f"{s.iterations:,}" for s in (ours, theirs)), (duration([s.seconds]) for s in (ours, theirs))
        row(name, *counts, *times, f"{speed_ups[-1]:.2f}×", f"{quicker:.2f}×", f"{ours.rate / theirs.rate:.4f}")
    print_mean(speed_ups)


def radio(b: Bench) -> None:
    note = "Both find local optima. The rate ratio is a geometric mean, with its range."
    table("Radio networks", note, "Network", *COST, "Ipopt", "Speed-up", "Ipopt finished", "Rate over Ipopt's")
    for name, paths in [*b.radios(5, 10, 30), *b.given(radio=True)]:
        ours, (theirs,) = b.versus(paths, "ipopt")
        ratios = [solved.rate / answer.rate for solved, answer in zip(ours, theirs) if answer.rate]
        finished = f"{sum(answer.finished for answer in theirs)} of {len(theirs)}"
        row(name, *cost(ours), *race(ours, theirs), finished, spread(ratios))


def threads(b: Bench) -> None:
    table("Two threads against one", "The rates are checked to be equal.", "Network", "One", "Two", "Speed-up")
    cities = [(f"{users} users at 800 m", [b.city(users)]) for users in b.sizes(100)]
    for name, paths in [*b.radios(30), *cities, *list(b.imported())[-3:]]:
        pairs = [b.beside(path, b.product, ("--threads", 1), ("--threads", 2)) for path in paths]
        if any(one.rate != two.rate for one, two in pairs):
            sys.exit(f"bench: the thread count changed the rate of {name}")
        times = [duration(solved.seconds for solved in side) for side in zip(*pairs)]
        row(name, *times, f"{median(one.seconds / two.seconds for one, two in pairs):.2f}×")


def growth(b: Bench) -> None:
    note = "Interference reaches 800 m. Variables are precoder copies and merged flows, as `ranflow check` counts them."
    columns = "Joint iteration", "Time per variable", "Memory per variable"
    table("Growth", note, "Users", "Stations", "Variables", *COST, *columns)
    for users in b.sizes(30, 75, 150, 300):
        size, solved = b.product.size(b.city(users)), b.product.solve(b.city(users))
        variables, step = size["merged_flow_variables"] + size["precoder_copies"], solved.joint_iteration_seconds or 0
        shares = f"{1e9 * step / variables:.2f} ns", f"{1e6 * solved.megabytes / variables:.0f} B"
        row(users, size["stations"], f"{variables:,}", *cost([solved]), duration([step]), *shares)


def quality(b: Bench) -> None:
    columns = "Mean", "Least", "Iterations", "Time"
    table("Efforts on city networks", "Rates are over the best known. Iterations are a mean.", "`--effort`", *columns)
    once = Product(b.product.binary, b.product.folder, 1)
    for effort in "quick", "normal", "thorough":
        runs = [(once.solve(path, "--effort", effort), best) for path, best in b.cities()]
        ratios, iterations = [s.rate / best for s, best in runs], fmean(s.iterations for s, _ in runs)
        row(effort, f"{fmean(ratios):.3f}", f"{min(ratios):.3f}", f"{iterations:,.0f}", duration(s.seconds for s, _ in runs))


def recovery(b: Bench) -> None:
    once = Product(b.product.binary, b.product.folder, 1)

    def last_epoch(path: Path, link: str, at: object) -> dict[str, float]:
        broken = once.folder / "broken.json"
        events = [{"at": at, "action": "link-down", "link": link}]
        broken.write_text(json.dumps(json.loads(path.read_text()) | {"events": events}))
        once.solve(broken)
        return dict(headline(once.run / "result.json")["epochs"][-1])

    places = {"The most loaded": 0, "The upper quartile": 0.25, "The median": 0.5, "The lower quartile": 0.75}
    pairs: dict[str, list[tuple[dict[str, float], dict[str, float]]]] = {place: [] for place in places}
    for path, _ in b.cities():
        rate = once.solve(path).rate
        with (once.run / "links.csv").open(encoding="utf-8") as file:
            loads = {r["link"]: float(r["load"]) for r in csv.DictReader(file) if not r["tone"] and float(r["load"]) > rate / 100}
        links = sorted(loads, key=lambda link: -loads[link])
        for place, share in places.items():
            link = links[int(share * len(links))]
            pairs[place].append((last_epoch(path, link, "converged"), last_epoch(path, link, 0)))

    columns = "Warm rate over cold", "Least", "To 99%, warm", "Cold", "To converge, warm", "Cold"
    table("Recovery on city networks", "Rates are a mean, and iterations a median.", "Failed wired link, by load", *columns)
    for place, both in (pairs | {"All": [pair for some in pairs.values() for pair in some]}).items():
        ratios = [warm["rate_after"] / cold["rate_after"] for warm, cold in both]
        counts = [median(pair[side][key] for pair in both) for key in ("iterations_to_99_percent", "iterations") for side in (0, 1)]
        row(place, f"{fmean(ratios):.3f}", f"{min(ratios):.3f}", *(f"{count:,.0f}" for count in counts))


def standing_still(moving: Any) -> Iterator[Any]:
    """The network of each epoch of a moving city, without events."""
    channels = {(c["bs"], c["user"]): c for c in moving["channels"]}
    yield moving | {"events": []}
    for _, events in groupby(moving["events"], itemgetter("at")):
        channels |= {(c["bs"], e["node"]): c | {"user": e["node"]} for e in events for c in e["channels"]}
        yield moving | {"channels": list(channels.values()), "events": []}


def mobility(b: Bench) -> None:
    once, still = Product(b.product.binary, b.product.folder, 1), b.product.folder / "still.json"
    users, seconds = (3, 3) if b.quick else (30, 60)
    columns = "Rate over cold", "By seed", "Least", "Iterations", "Cold", "Share"
    note = f"{users} users at 30 km/h for {seconds} s. Means over the epochs between two steps."
    table("Moving users", note, "City", *columns)
    variants: list[list[str]] = [[], ["--fading=false"]]
    for flags in variants:
        ratios: list[list[float]] = []
        warm_counts, cold_counts = [], []
        for seed in b.seeds:
            path = b.generated("city", seed, "--users", users, "--speed", "30km/h", "--duration", f"{seconds}s", *flags)
            once.solve(path)
            epochs = headline(once.run / "result.json")["epochs"]
            ratios.append([])
            for epoch, network in list(zip(epochs, standing_still(json.loads(path.read_text()))))[1:-1]:
                still.write_text(json.dumps(network))
                cold = once.solve(still)
                ratios[-1].append(epoch["rate_after"] / cold.rate)
                warm_counts.append(epoch["iterations"])
                cold_counts.append(cold.iterations)
        means, warm, colds = [fmean(each) for each in ratios], fmean(warm_counts), fmean(cold_counts)
        rates = f"{fmean(means):.3f}", f"{min(means):.3f} to {max(means):.3f}", f"{min(min(each) for each in ratios):.2f}"
        row(" ".join(flags) or "Default", *rates, f"{warm:,.0f}", f"{colds:,.0f}", f"{warm / colds:.2f}")


def failures(b: Bench) -> None:
    campus = Path(__file__).parents[2] / "examples" / "campus.yaml"
    table("Random failures", "An hour on campus, with repairs of a minute.", "What fails", "MTBF", "Events", "Availability", "Time")
    for part, mtbf in [("wired", "10h")] if b.quick else [("wired", "1h"), ("wired", "10m"), ("nodes", "1h")]:
        flags = "--fail", part, "--mtbf", mtbf, "--mttr", "1m", "--duration", "1h"
        solved = b.product.solve(b.product.scenario(f"campus_{part}_{mtbf}", "generate", "faults", campus, *flags))
        result = headline(b.product.run / "result.json")
        row(part, mtbf, len(result["events"]), f"{result['availability']:.5f}", duration([solved.seconds]))


def starts(b: Bench) -> None:
    table("Several starts", "Against one start of the same network.", "Network", "`--starts`", "Rate", "Time")
    for name, paths in b.radios(5, 10, 30):
        single = [b.product.solve(path) for path in paths]
        for count in b.sizes(4, 16):
            pairs = [(one, b.product.solve(path, "--starts", count)) for one, path in zip(single, paths)]
            slower = median(many.seconds / one.seconds for one, many in pairs)
            row(name, count, spread([many.rate / one.rate for one, many in pairs]), f"{slower:.1f}×")


def sweep(b: Bench) -> None:
    table("Sweep", "Every single link failure of a wired network.", "Network", "Links", "Peak memory", "Time")
    for name, paths in [*b.cores(300), *b.given(radio=False)]:
        costs = [c for path in paths for c in repeat(b.product.repeats, lambda: b.product.once("sweep", path))]
        links = median(len(json.loads(path.read_text(encoding="utf-8"))["links"]) for path in paths)
        row(name, f"{links:.0f}", f"{max(c.megabytes for c in costs):.0f} MB", duration(c.seconds for c in costs))


def fairness(b: Bench) -> None:
    note = "The worst share is of a commodity's exact rate. HiGHS solves one program a level, and is timed as a whole process."
    columns = "Levels", "Total rate", "Iterations", "Default's", "Time", "Over the default's", "HiGHS", "Worst share"
    table("Lexicographic fairness", note, "Network", *columns)
    for name, (path, *_) in [*b.cores(50, 300), *b.given(radio=False), *b.imported()]:
        lowest, total = b.product.solve(path), headline(b.product.run / "result.json")["total_rate"]
        fair = b.product.solve(path, "--fairness", "lexicographic")
        result = json.loads((b.product.run / "result.json").read_text(encoding="utf-8"))
        exact, seconds = peers.levels(path, b.peer_limit)
        theirs = ["no answer", "unknown"]
        if exact:
            theirs = [duration([seconds]), f"{min(c['rate'] / exact[c['id']] for c in result['commodities'] if c['id'] in exact):.2%}"]
        counts = len(result["levels"]), f"{result['total_rate'] / total:.1f}×", f"{fair.iterations:,}", f"{lowest.iterations:,}"
        row(name, *counts, duration([fair.seconds]), f"{fair.seconds / lowest.seconds:.0f}×", *theirs)

    table("Fair shares in cities", "Each figure is over the default's.", "Users", "Least min rate", "Total rate", "Iterations")
    once = Product(b.product.binary, b.product.folder, 1)
    for users in b.sizes(10, 30):
        rates, totals, iterations = [], [], []
        for path in (b.generated("city", seed, "--users", users) for seed in b.seeds):
            lowest, total = once.solve(path), headline(once.run / "result.json")["total_rate"]
            fair = once.solve(path, "--fairness", "lexicographic")
            rates.append(fair.rate / lowest.rate)
            totals.append(headline(once.run / "result.json")["total_rate"] / total)
            iterations.append(fair.iterations / lowest.iterations)
        row(users, f"{min(rates):.6f}", *(f"{min(each):.2f} to {max(each):.2f}" for each in (totals, iterations)))


SECTIONS: dict[str, Callable[[Bench], None]] = {
    section.__name__: section
    for section in (core, repetita, against, radio, threads, growth, quality, recovery, mobility, failures, starts, sweep, fairness)
}
NEED_PEERS = {"core", "repetita", "radio", "fairness"}
TAKE_HIGHS_PROGRAM = {"core", "repetita"}

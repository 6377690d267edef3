"""The city networks on which the search is measured. A name is KIND-USERS-TONES-SEED.

KIND is macro (19 sites), micro (19 small ones), sectors (7 sites of 3 sectors) or hetnet (7 sites and 21 small cells).
They have thermal noise over 20 MHz, shadowing, Rayleigh fading per tone, and a backhaul of fibre and microwave.
The best known rates belong to these very draws, so nothing here may change.
"""

import math
import random
from typing import Any, NamedTuple

Point = tuple[float, float]
Entry = dict[str, Any]

GHZ, BANDWIDTH, NOISE_FIGURE, CANDIDATES = 3.5, 20e6, 9, 3


class Site(NamedTuple):
    name: str
    at: Point
    macro: bool
    watts: float


def loss(rng: random.Random, d: float, macro: bool) -> float:
    height = 25 if macro else 10
    d = max(d, 35 if macro else 10)
    d3, f = math.hypot(d, height - 1.5), 20 * math.log10(GHZ)
    near = min(1, 18 / d)
    sight = rng.random() < near + math.exp(-d / (63 if macro else 36)) * (1 - near)
    bend = 4 * (height - 1) * 0.5 * GHZ / 0.3
    a, b, c = (28, 22, 9) if macro else (32.4, 21, 9.5)
    los = a + f + (b * math.log10(d3) if d < bend else 40 * math.log10(d3) - c * math.log10(bend**2 + (height - 1.5) ** 2))
    if sight:
        return los + rng.gauss(0, 4)
    nlos = 13.54 + 39.08 * math.log10(d3) + f if macro else 22.4 + 35.3 * math.log10(d3) + 21.3 * math.log10(GHZ)
    return max(los, nlos) + rng.gauss(0, 6 if macro else 7.82)


def antenna_gain(site: Site, azimuth: float | None, to: Point) -> float:
    if azimuth is None:
        return 8 if site.macro else 5
    off = (math.degrees(math.atan2(to[1] - site.at[1], to[0] - site.at[0])) - azimuth + 180) % 360 - 180
    return 14 - min(12 * (off / 65) ** 2, 30)


def backhaul(rng: random.Random, sites: list[Site]) -> list[Entry]:
    wired = [s for i, s in enumerate(sites) if s.name[0] == "m" and i % 3 == 0]
    links = [{"from": "core", "to": s.name, "capacity": 1000} for s in wired]
    for site in sorted((s for s in sites if s not in wired), key=lambda s: min(math.dist(s.at, w.at) for w in wired)):
        for parent in sorted(wired, key=lambda w: math.dist(site.at, w.at))[: 1 + (rng.random() < 0.4)]:
            links.append({"from": parent.name, "to": site.name, "capacity": rng.choice([50, 100, 200, 400])})
        wired.append(site)
    return links


def city(kind: str, users: int, tones: int, seed: int) -> Entry:
    rng = random.Random(seed)
    spacing, rings = {"macro": (500, 2), "micro": (200, 2), "sectors": (500, 1), "hetnet": (500, 1)}[kind]
    span, radius = range(-rings, rings + 1), spacing * (rings + 0.4)

    def spot() -> Point:
        d, angle = radius * rng.random() ** 0.5, rng.uniform(0, 2 * math.pi)
        return d * math.cos(angle), d * math.sin(angle)

    def node(name: str, role: str, at: Point, **more: float) -> Entry:
        return {"id": name, "kind": role, "x": round(at[0]), "y": round(at[1]), **more}

    grid = [(spacing * (q + r / 2), spacing * r * 0.75**0.5) for q in span for r in span if abs(q + r) <= rings]
    sites = [Site(f"m{i}", at, kind != "micro", 4 if kind == "micro" else 40) for i, at in enumerate(grid)]
    sites += [Site(f"s{i}", spot(), False, 1) for i in range(21 if kind == "hetnet" else 0)]
    nodes, links = [node("core", "router", (0, -radius))], backhaul(rng, sites)
    cells: list[tuple[str, Site, float | None]] = [(s.name, s, None) for s in sites]
    if kind == "sectors":
        cells = [(s.name + letter, s, azimuth) for s in sites for letter, azimuth in zip("abc", (30, 150, 270))]
        nodes += [node(s.name, "router", s.at) for s in sites]
        links += [{"from": s.name, "to": name, "capacity": 1000} for name, s, _ in cells]
    nodes += [node(name, "bs", s.at, power=s.watts) for name, s, _ in cells]

    noise = 10 ** ((-174 + NOISE_FIGURE - 30) / 10) * BANDWIDTH / tones
    channels, commodities = [], []
    for u in range(users):
        at = spot()
        nodes.append(node(f"u{u}", "user", at, noise=noise))
        losses = {s: loss(rng, math.dist(at, s.at), s.macro) for s in sites}
        mean = [10 ** ((antenna_gain(s, azimuth, at) - losses[s]) / 10) for _, s, azimuth in cells]
        best = sorted(range(len(cells)), key=lambda b: -mean[b] * cells[b][1].watts)[:CANDIDATES]
        for b, (name, _, _) in enumerate(cells):
            gain = [float(f"{mean[b] * rng.expovariate(1):.4g}") for _ in range(tones)]
            channels.append({"bs": name, "user": f"u{u}", "gain": gain, "serves": b in best})
        commodities.append({"id": f"c{u}", "from": "core", "to": f"u{u}"})
    return {"version": 1, "name": f"{kind}-{users}-{tones}-{seed}", "tones": tones, "tone_bandwidth_hz": BANDWIDTH / tones,
            "nodes": nodes, "links": links, "channels": channels, "commodities": commodities}


def named(name: str) -> Entry:
    """The scenario called KIND-USERS-TONES-SEED."""
    kind, *numbers = name.split("-")
    return city(kind, *map(int, numbers))

"""A scenario in JSON as the peers need it. It shares no code with ranflow."""

import json
import math
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

BITS_PER_UNIT = {"bit/s": 1, "kbit/s": 1e3, "Mbit/s": 1e6, "Gbit/s": 1e9, "Mnat/s": 1e6 / math.log(2)}


class Arc(NamedTuple):
    tail: str
    head: str
    capacity: float


class RadioLink(NamedTuple):
    station: str
    user: str
    tone: int


class Network:
    def __init__(self, path: Path) -> None:
        scenario = json.loads(path.read_text(encoding="utf-8"))
        self.nodes: dict[str, Any] = {node["id"]: node for node in scenario["nodes"]}
        self.channels: dict[tuple[str, str], Any] = {(c["bs"], c["user"]): c for c in scenario.get("channels", [])}
        if (
            scenario.get("events")
            or any("floor" in c for c in scenario["commodities"])
            or any("taps" in c for c in self.channels.values())
        ):
            sys.exit(f"{path}: the peers take no events, floors or antennas")
        unit = BITS_PER_UNIT[scenario.get("rate_unit", "Mbit/s")]
        self.rate_per_nat: float = scenario.get("tone_bandwidth_hz", 1e6) / math.log(2) / unit

        self.wired: list[Arc] = []
        for link in scenario.get("links", []):
            if link["from"] != link["to"] and link["capacity"] > 0:
                self.wired.append(Arc(link["from"], link["to"], link["capacity"]))
                if not link.get("directed"):
                    self.wired.append(Arc(link["to"], link["from"], link["capacity"]))
        self.radio = [
            RadioLink(station, user, tone)
            for (station, user), channel in self.channels.items()
            for tone, gain in enumerate(channel["gain"])
            if gain > 0 and channel.get("serves", True) and self.nodes[station].get("power", 0) > 0
        ]
        self.commodities = self.reachable(scenario["commodities"])

    def reachable(self, commodities: list[Any]) -> list[Any]:
        heads = defaultdict(set)
        for tail, head, _ in [*self.wired, *self.radio]:
            heads[tail].add(head)
        reach = {}
        for source in {c["from"] for c in commodities}:
            seen, stack = {source}, [source]
            while stack:
                fresh = heads[stack.pop()] - seen
                seen |= fresh
                stack += fresh
            reach[source] = seen
        return [c for c in commodities if c["to"] in reach[c["from"]]]

    def snr(self, station: str, user: str, tone: int) -> float:
        """What a user hears, over its noise, of a station that spends its whole budget on a tone."""
        channel = self.channels.get((station, user))
        gain: float = channel["gain"][tone] if channel else 0
        return float(gain * self.nodes[station]["power"] / self.nodes[user].get("noise", 1))

"""Runs ranflow and measures its whole process."""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

T = TypeVar("T")

# A measurement is repeated only until it has taken this long.
ENOUGH_SECONDS = 10


def output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout


def repeat(times: int, measure: Callable[[], T]) -> list[T]:
    began, results = time.perf_counter(), [measure()]
    while len(results) < times and time.perf_counter() - began < ENOUGH_SECONDS:
        results.append(measure())
    return results


def in_turns(times: int, one: Callable[[], T], other: Callable[[], T], seconds: Callable[[T], float]) -> tuple[T, T]:
    """The pair with the median ratio. A shared machine changes its pace within seconds, so only neighbours compare."""
    pairs = sorted(((one(), other()) for _ in range(times)), key=lambda pair: seconds(pair[0]) / seconds(pair[1]))
    return pairs[len(pairs) // 2]


@dataclass
class Cost:
    seconds: float
    megabytes: float


@dataclass
class Solved(Cost):
    rate: float
    gap: float | None
    iterations: int
    joint_iteration_seconds: float | None


@dataclass
class Product:
    binary: Path
    folder: Path
    repeats: int

    @property
    def run(self) -> Path:
        """The folder of the last solve."""
        return self.folder / "run"

    def scenario(self, name: str, *command: object) -> Path:
        """The file that a generate or import command writes."""
        path = self.folder / f"{name}.json"
        if not path.exists():
            output(self.binary, *command, "-o", path)
        return path

    def size(self, scenario: Path) -> Any:
        return json.loads(output(self.binary, "check", scenario, "--json"))

    def once(self, *args: object, codes: tuple[int, ...] = (0,)) -> Cost:
        """The peak memory has this script's own as a floor, which the child inherits until it starts."""
        command = [str(self.binary), *map(str, args)]
        with tempfile.TemporaryFile("w+") as errors:
            began = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in codes:
                errors.seek(0)
                raise subprocess.CalledProcessError(process.returncode, command, stderr=errors.read()[-1000:])
        return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)

    def solve(self, scenario: Path, *flags: object) -> Solved:
        """Times a solve, and fails unless it converges to a plan that passes `ranflow check`."""
        run = self.run

        def fresh() -> Cost:
            shutil.rmtree(run, ignore_errors=True)
            return self.once("solve", scenario, "--out", run, *flags)

        costs = repeat(self.repeats, fresh)
        output(self.binary, "check", scenario, run)
        result = headline(run / "result.json")
        rate, bound = result["min_rate"], result.get("upper_bound")
        return Solved(
            median(cost.seconds for cost in costs),
            max(cost.megabytes for cost in costs),
            rate,
            1 - rate / bound if bound else None,
            result["iterations"]["inner"],
            joint_iteration_seconds(run / "iterations.csv"),
        )

    def iteration_seconds(self, scenario: Path, iterations: int) -> float:
        """The mean time of that many iterations under the finest gap, with their share of setting up and verifying."""
        self.once("solve", scenario, "--out", self.run, "--force", "--gap", 1e-9, "--max-iterations", iterations, codes=(0, 3))
        result = headline(self.run / "result.json")
        return float(result["seconds"] / result["iterations"]["inner"])


def headline(path: Path) -> Any:
    """A result's keys before its commodities. Loading those would raise the floor under every later peak."""
    lines = []
    with path.open(encoding="utf-8") as file:
        for line in file:
            if line.startswith(' "commodities"'):
                break
            lines.append(line)
    return json.loads("".join(lines).rstrip(",\n") + "}")


def joint_iteration_seconds(path: Path) -> float | None:
    """The mean time of an iteration that optimises powers, with its share of setting up and verifying."""
    seconds, count, before = 0.0, 0, 0.0
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            joint = row["phase"] == "joint"
            count += joint
            if row["seconds"]:
                seconds += (float(row["seconds"]) - before) * joint
                before = float(row["seconds"])
    return seconds / count if count else None

"""Runs HiGHS and Ipopt, each in a process of its own."""

import ctypes.util
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from .product import output, repeat

IPOPT_PACKAGE = "coinor-libipopt1v5"


@dataclass
class Answer:
    """A peer that reached its time limit is not finished. It has a rate only if it had a plan by then."""

    rate: float | None
    seconds: float
    finished: bool
    method: str = ""


def install() -> str:
    """Installs the peers from Debian's packages if they are missing, and names their versions."""
    present = {"python3-scipy": importlib.util.find_spec("scipy"), IPOPT_PACKAGE: ctypes.util.find_library("ipopt")}
    if missing := [package for package, found in present.items() if not found]:
        if not shutil.which("apt-get"):
            sys.exit(f"bench: install this system's equivalent of {' and '.join(missing)}")
        print("bench: installing", *missing, file=sys.stderr)
        apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
        for action in ["update"], ["install", "--yes", "--no-install-recommends", *missing]:
            subprocess.run(apt + action, stdout=sys.stderr, check=True)
    versions = worker("versions").strip()
    try:
        return f"{versions}; Ipopt {output('dpkg-query', '--show', '--showformat=${Version}', IPOPT_PACKAGE)}"
    except (OSError, subprocess.CalledProcessError):
        return f"{versions}; {ctypes.util.find_library('ipopt')}"


def worker(*args: object, timeout: float | None = None) -> str:
    command = [sys.executable, "-B", "-m", "benchmark.worker", *map(str, args)]
    scripts = Path(__file__).parents[1]
    return subprocess.run(command, cwd=scripts, capture_output=True, text=True, check=True, timeout=timeout).stdout


def levels(scenario: Path, limit: float) -> tuple[dict[str, float] | None, float]:
    """The exact lexicographic rates, or None if they took too long or HiGHS failed, and the whole process's time."""
    began = time.perf_counter()
    try:
        rates = json.loads(worker("levels", scenario.resolve(), timeout=limit))
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        rates = None
    return rates, time.perf_counter() - began


def solve(peer: str, scenario: Path, limit: float, repeats: int) -> Answer:
    """The peer is highs (flows merged by source), highs-plain (the published program) or ipopt."""

    def once() -> Answer:
        try:
            # HiGHS tries two methods, and does not look at its clock in every phase.
            return Answer(**json.loads(worker(peer, scenario.resolve(), limit, timeout=3 * limit + 30)))
        except subprocess.TimeoutExpired:
            return Answer(None, limit, finished=False)

    answers = repeat(repeats, once)
    return Answer(answers[0].rate, median(a.seconds for a in answers), all(a.finished for a in answers))

"""Times the HiGHS program on an MPS file, with whichever of its solvers is the first within 0.1% of the optimum."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from statistics import median

from .peers import Answer
from .product import output, repeat

ACCURACY = 1e-3
# A first-order solver's tolerance says little about its error, so each is tightened until the objective is right.
FIRST_ORDER = [f"kkt_tolerance={tolerance}" for tolerance in ("1e-3", "1e-4", "1e-5", "1e-6")]
# The likely winners come first, since the best time so far limits the others. A build may lack any of them.
SOLVERS = {
    "solver=hipdlp": FIRST_ORDER,
    "solver=hipdlp presolve=off": FIRST_ORDER,
    "solver=pdlp": FIRST_ORDER,
    "solver=hipo": ["run_crossover=off ipm_optimality_tolerance=1e-4", "run_crossover=off"],
    "solver=ipm": ["run_crossover=off ipm_optimality_tolerance=1e-4", "run_crossover=off"],
    "solver=simplex": [""],
}
# ranflow asks for huge pages, so HiGHS gets them too.
ENVIRONMENT = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"} | dict(os.environ)


def version(program: Path) -> str:
    try:
        found = re.search(r"HiGHS version (\S+)", output(program, "--version"))
    except OSError as error:
        sys.exit(f"bench: cannot run {program}: {error.strerror}")
    return f"HiGHS {found[1]}" if found else sys.exit(f"bench: {program} is not the HiGHS program")


def run(program: Path, mps: Path, options: str, limit: float) -> Answer | None:
    """One solve, whose time leaves out reading the file. It is None if HiGHS refuses the options or fails."""
    settings = mps.with_suffix(".options")
    settings.write_text("\n".join([*options.split(), f"time_limit={limit}", ""]))
    command = [str(program), "--options_file", settings.name, mps.name]
    try:
        # HiGHS does not look at its clock in every phase.
        log = subprocess.run(command, cwd=mps.parent, env=ENVIRONMENT, capture_output=True, text=True, timeout=2 * limit + 30).stdout
    except subprocess.TimeoutExpired:
        return Answer(None, limit, finished=False)
    said = dict(re.findall(r"^(Model status|Objective value|HiGHS run time) *: *(.+)$", log, re.MULTILINE))
    if "limit" in said.get("Model status", ""):
        return Answer(None, limit, finished=False)
    if len(said) < 3:
        return None
    return Answer(-float(said["Objective value"]), float(said["HiGHS run time"]), True, options)


def solve(program: Path, mps: Path, optimum: float, limit: float, repeats: int) -> Answer:
    best, answered = Answer(None, limit, finished=False), False
    for solver, ladder in SOLVERS.items():
        for step in ladder:
            if not (answer := run(program, mps, f"{solver} {step}".strip(), max(best.seconds, 0.01))):
                break
            answered = True
            right = answer.rate is not None and abs(answer.rate - optimum) <= ACCURACY * optimum
            if right and answer.seconds < best.seconds:
                best = answer
            if right or not answer.finished:
                break
    if not answered:
        sys.exit(f"bench: {program} failed with every solver")
    if not best.finished:
        return best
    return replace(best, seconds=median(a.seconds for a in repeat(repeats, lambda: run(program, mps, best.method, limit) or best)))

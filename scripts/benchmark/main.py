"""Measure ranflow against HiGHS and Ipopt, and print Markdown tables. Run it on an idle machine.

Peers that are missing are installed with apt-get, through sudo if need be.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from . import antennas, highs_program, messages, peers, sections
from .product import Product, output
from .sections import NEED_PEERS, TAKE_HIGHS_PROGRAM, Bench

SECTIONS = sections.SECTIONS | antennas.SECTIONS | messages.SECTIONS

EXAMPLES = """examples:
  scripts/bench --quick
  scripts/bench core radio --seeds 5
  scripts/bench repetita threads --repetita ~/Repetita/data --networks Cogentco rf6461
  scripts/bench repetita against --repetita ~/Repetita/data --networks rf1239 --highs ~/bin/highs --against ~/bin/ranflow
"""


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench", description=__doc__, epilog=EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    add("--binary", type=Path, help="the ranflow to measure (default: build this checkout)")
    add("--highs", type=Path, metavar="PATH", help="the HiGHS program, for core and repetita (default: the older one in SciPy)")
    add("--against", type=Path, metavar="PATH", help="another ranflow to compare with, such as an earlier release")
    add("--seeds", type=positive, default=3, help="generated networks of each size (default 3)")
    add("--repeats", type=positive, default=5, help="timings of each solve; slow ones get fewer (default 5)")
    add("--peer-limit", type=positive, default=120, metavar="SECONDS", help="stop a peer's solve then (default 120)")
    add("--repetita", type=Path, metavar="FOLDER", help="REPETITA .graph and .demands files, at any depth")
    add("--networks", nargs="+", default=[], metavar="NAME", help="only the REPETITA networks that begin so")
    add("--scenarios", nargs="+", default=[], type=Path, metavar="JSON", help="more networks for core, sweep, radio and fairness")
    add("--quick", action="store_true", help="tiny networks, once: tests the benchmark, measures nothing")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"unknown section {min(unknown)}: use {', '.join(SECTIONS)}")
    if "repetita" in args.sections and not args.repetita:
        parser.error("the repetita section needs --repetita FOLDER")
    if "against" in args.sections and not args.against:
        parser.error("the against section needs --against PATH")
    for path in args.binary, args.highs, args.against, args.repetita, *args.scenarios:
        if path and not path.exists():
            parser.error(f"{path} does not exist")
    args.sections = args.sections or [name for name in SECTIONS if name not in ("repetita", "against") or getattr(args, name)]
    if args.quick:
        args.seeds = args.repeats = 1
    return args


def hardware() -> str:
    model = platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = (line.partition(":")[2] for line in info.read_text().splitlines() if line.startswith("model name"))
        model = next(names, model).strip()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{model}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}, load {os.getloadavg()[0]:.1f}"


def version(ranflow: Path) -> str:
    return ", ".join(output(ranflow, "version").partition(",")[0].splitlines())


def measure(args: argparse.Namespace, folder: Path) -> None:
    binary = args.binary.resolve() if args.binary else folder / "ranflow"
    if not args.binary:
        build = ["go", "build", "-o", str(binary), "./cmd/ranflow"]
        subprocess.run(build, cwd=Path(__file__).parents[2], env=os.environ | {"CGO_ENABLED": "0"}, check=True)
    highs, other = (path.resolve() if path else None for path in (args.highs, args.against))
    versions = [version(binary)]
    if other:
        versions.append(f"against {version(other)}")
    if highs:
        versions.append(highs_program.version(highs))
    if (NEED_PEERS - TAKE_HIGHS_PROGRAM if highs else NEED_PEERS) & set(args.sections):
        versions.append(peers.install())
    print(f"`scripts/bench {' '.join(sys.argv[1:])}`".replace(" `", "`"), end="\n\n")
    print(f"{hardware()}. {'; '.join(versions)}.")
    print("Times are medians: ranflow's whole process, with reading, verifying and writing, and a peer's solve alone.")
    print(f"Peers stop after {args.peer_limit} s. A row of generated networks has {args.seeds} seed(s).")
    bench = Bench(
        Product(binary, folder, args.repeats),
        against=Product(other, folder, args.repeats) if other else None,
        highs=highs,
        seeds=range(1, args.seeds + 1),
        peer_limit=args.peer_limit,
        repetita=args.repetita,
        networks=args.networks,
        scenarios=args.scenarios,
        quick=args.quick,
    )
    for name in args.sections:
        SECTIONS[name](bench)


def main() -> None:
    args = parse()
    try:
        with tempfile.TemporaryDirectory(prefix="ranflow-bench-") as folder:
            measure(args, Path(folder))
    except subprocess.CalledProcessError as failure:
        sys.exit(f"bench: {' '.join(map(str, failure.cmd))} failed: {failure.stderr or failure.returncode}")
    except OSError as failure:
        sys.exit(f"bench: {failure}")
    except KeyboardInterrupt:
        sys.exit("bench: interrupted")

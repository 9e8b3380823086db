"""Certificates for the public sets: how many are certified optimal, and what they cost to make and to check.

    python -m benchmarks.certificates DATA [--sets wt40,wt50] [--every 5] [--time-limit 60]

DATA holds the folders `orlib`, `shang` and `release`. An instance counts if `solve` and `certify` together stay within
the time limit. Times are CPU seconds. Prints a Markdown table, and fails on a wrong bound or a missed target.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import warnings
from pathlib import Path
from statistics import mean
from time import process_time
from typing import NamedTuple

import tardiness as td
from benchmarks.cases import Case, from_folder

SETS = {
    "wt40": ("orlib", "wt40*", 1),
    "wt50": ("orlib", "wt50*", 1),
    "wt100": ("orlib", "wt100*", 120 / 125),
    "shang": ("shang", "SDT_100_*", 54 / 60),
    "release": ("release", "*", 43 / 48),
}
"""The folder, the files, and the share that must be certified optimal."""
MEAN_CHECK_SECONDS, MOST_BYTES = 10, 5_000_000


class Run(NamedTuple):
    certified: bool
    making: float
    checking: float
    size: int


def run(case: Case, path: Path, time_limit: float) -> Run:
    began = process_time()
    result = td.solve(case.instance, time_limit=time_limit)
    td.certify(result, path, time_limit=max(time_limit - result.seconds, 0))
    made = process_time()
    outcome = td.verify(path, case.instance)
    checked = process_time()
    if not outcome or outcome.infeasible or not outcome.lower_bound <= case.known <= outcome.objective:
        sys.exit(f"{case.file} {case.number}: the optimum is {case.known}, but the checker says: {outcome}")
    print(f"{case.file} {case.number}: {made - began:.1f} s, {checked - made:.1f} s. {outcome}", file=sys.stderr)
    return Run(outcome.optimal and made - began <= time_limit, made - began, checked - made, path.stat().st_size)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of the public sets")
    parser.add_argument("--sets", default=",".join(SETS), help="default: %(default)s")
    parser.add_argument("--every", type=int, default=1, help="take one instance in this many")
    parser.add_argument("--time-limit", type=float, default=60)
    args = parser.parse_args()
    if unknown := set(args.sets.split(",")) - set(SETS):
        parser.error(f"unknown set {unknown.pop()}; choose from {', '.join(SETS)}")

    warnings.simplefilter("ignore", td.TardinessWarning)
    print("| Instances | Certified optimal | Making, mean s | Longest s | Checking, mean s | Longest s | Largest kB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    met = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json"
        td.certify(td.solve(td.generate_chu(40, 0.5, max_weight=10)), path)  # compiles the kernels
        for name in args.sets.split(","):
            source, pattern, share = SETS[name]
            runs = [run(case, path, args.time_limit) for case in from_folder(args.data / source, pattern, args.every)]
            certified, making, checking, sizes = zip(*runs, strict=True)
            times = " | ".join(f"{mean(seconds):.2f} | {max(seconds):.1f}" for seconds in (making, checking))
            print(f"| `{name}` | {sum(certified)} of {len(runs)} | {times} | {max(sizes) / 1000:.0f} |", flush=True)
            met &= mean(certified) >= share and mean(checking) <= MEAN_CHECK_SECONDS and max(sizes) < MOST_BYTES
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

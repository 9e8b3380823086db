"""Every installed solver on models that it has to search.

    python -m benchmarks.solvers                                   small cases with rules, without the presolve
    python -m benchmarks.solvers DATA/rules --pattern '*_40_*'     a folder's cases, with the presolve

Most small cases fit the free licences. Prints a Markdown table, and exits with 1 if two results contradict each other.
"""

from __future__ import annotations

import argparse
import random
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from typing import Any

import tardiness as td
from benchmarks.cases import Case, from_folder
from benchmarks.measure import Usage, timed_solve
from tardiness.models.solvers import BACKENDS
from tardiness.problem.rule_check import Rule

_HEADER = (
    "| Model | Solver | Fit the licence | Proved | By the solver, of those left to it | Mean gap | Median CPU s "
    "| Longest CPU s |\n|---|---|--:|--:|--:|--:|--:|--:|"
)


def small_cases(seeds: int, jobs: int) -> Iterator[Case]:
    for seed in range(seeds):
        instance = td.generate_fisher(jobs, 0.6, 0.6, max_processing=8, max_weight=10, seed=seed)
        for name, rule in _rules(td.solve(instance).schedule, random.Random(seed)).items():
            yield Case(f"{name} {seed}", 1, name, instance, None, False, (rule,))


def _rules(best: Any, rng: random.Random) -> dict[str, Rule]:
    """A rule of each kind that the best schedule without rules breaks."""
    order, half = best.sequence, len(best.sequence) // 2
    (a, b), (c, d) = rng.sample(order[:half], 2), rng.sample(order[half:], 2)
    budget = 3 * sum(best.tardiness[job] for job in order[-4:]) // 4
    return {
        "budget": lambda s: sum(s.tardiness[job] for job in order[-4:]) <= budget,
        "late count": lambda s: sum(s.is_tardy.values()) <= best.late_count - 1,
        "either-or": lambda s: (s.before(c, a) == 1) | (s.before(d, b) == 1),
        "lag": lambda s: s.end[c] + 5 <= s.start[a],
        "position": lambda s: s.position[c] + s.position[d] <= half,
        "block": lambda s: s.consecutive([order[0], c, d]),
    }


def solved(cases: list[Case], options: dict[str, Any], verbose: bool) -> dict[int, tuple[td.Result, Usage]]:
    """By the case's number, without those that are too large for the licence."""
    found = {}
    for number, case in enumerate(cases):
        try:
            found[number] = result, usage = timed_solve(case.instance, {**options, "constraints": case.rules})
        except td.LicenceError:
            continue
        if verbose:
            print(f"{case.file}: {result}, {usage.cpu:.1f} CPU s", file=sys.stderr)
    return found


def table_cells(found: list[tuple[td.Result, Usage]], asked: int) -> list[object]:
    proved = [result.status in ("optimal", "infeasible") for result, _ in found]
    searched = [done for done, (r, _) in zip(proved, found, strict=True) if not (r.presolve and r.presolve.closed)]
    gaps = [0 if done else 1 if r.gap is None else r.gap for done, (r, _) in zip(proved, found, strict=True)]
    seconds = [usage.cpu for _, usage in found]
    counts = [f"{len(found)} of {asked}", sum(proved), f"{sum(searched)} of {len(searched)}"]
    return [*counts, *((f"{mean(gaps):.2%}", f"{median(seconds):.2f}", f"{max(seconds):.2f}") if found else "---")]


def contradict(results: list[td.Result]) -> bool:
    costs = [result.objective for result in results if result.objective is not None]
    return bool(costs) and any(result.lower_bound is None or result.lower_bound > min(costs) for result in results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", help="as for benchmarks.run; without it, the small cases")
    parser.add_argument("--pattern", default="*", help="only the folder's files that match")
    parser.add_argument("--every", type=int, default=1, help="only every so-many-th of those")
    parser.add_argument("--seeds", type=int, default=3, help="instances for the small cases, each with six rules")
    parser.add_argument("--jobs", type=int, default=12, help="of a small case")
    parser.add_argument("--models", default="time-indexed,cp-sat", help="positional too, if you like")
    parser.add_argument("--solvers", default=",".join(name for name, row in BACKENDS.items() if row.version()))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--no-presolve", action="store_true", help="also for a folder's cases")
    parser.add_argument("--verbose", action="store_true", help="a line on standard error for each solve")
    given = parser.parse_args()
    warnings.simplefilter("ignore", td.TardinessWarning)  # files without a header
    folder = given.folder
    cases = list(from_folder(folder, given.pattern, given.every) if folder else small_cases(given.seeds, given.jobs))
    common = {"time_limit": given.time_limit, "presolve": bool(folder) and not given.no_presolve}

    print(_HEADER)
    results: list[list[td.Result]] = [[] for _ in cases]
    for model in given.models.split(","):
        for solver in [None] if model == "cp-sat" else given.solvers.split(","):
            options = {**common, "method": model, "solver": solver}
            solved(cases[:1], {**options, "time_limit": 1}, verbose=False)  # loads the code
            found = solved(cases, options, given.verbose)
            for number, (result, _) in found.items():
                results[number].append(result)
            name = f"{solver} {BACKENDS[solver].version()}" if solver else "CP-SAT"
            cells = [f"`{model}`", name, *table_cells(list(found.values()), len(cases))]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
    wrong = [(case, own) for case, own in zip(cases, results, strict=True) if contradict(own)]
    for case, own in wrong:
        print(f"{case.file}: these contradict each other: {own}", file=sys.stderr)
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())

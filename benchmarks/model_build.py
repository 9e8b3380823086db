"""Time and memory to build each model without presolve, with its start. Prints a Markdown table in about 10 s.

    python benchmarks/model_build.py [--jobs 100]

Each model is built in a fresh process. The memory is that process's peak, interpreter and libraries included.
Fails if the time-indexed model of 100 jobs or fewer takes more than 1 s or 300 MB. Needs a Unix.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import scipy.sparse  # noqa: F401  (imports are not timed)

import tardiness as td
from tardiness.models.formulation import formulate, formulation_class
from tardiness.search.scaling import scale
from tardiness.search.timing import earliest_ends

MOST_SECONDS, MOST_MEGABYTES = 1, 300


def measure(method: str, n: int) -> tuple[int, float, float]:
    """Variables, seconds and megabytes, for times of 1 to 100 and weights of 1 to 10."""
    rng = np.random.default_rng(0)
    p = rng.integers(1, 101, n)
    problem = scale(td.Instance(p, rng.integers(0.3 * p.sum(), 0.5 * p.sum(), n), rng.integers(1, 11, n)))
    order = np.argsort(problem.d)
    formulation_class(method)
    began = time.perf_counter()
    built = formulate(method, problem)
    _, start = built.model, built.encode(order, earliest_ends(problem, order))
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return len(start), seconds, peak / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jobs", type=int, default=100)
    n, met = parser.parse_args().jobs, True
    print("| Model | Jobs | Variables | Seconds | Peak MB |\n|---|--:|--:|--:|--:|")
    for method in ("time-indexed", "positional", "cp-sat"):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            variables, seconds, megabytes = pool.submit(measure, method, n).result()
        print(f"| `{method}` | {n} | {variables:,} | {seconds:.2f} | {megabytes:.0f} |")
        if method == "time-indexed" and n <= 100:
            met = seconds <= MOST_SECONDS and megabytes <= MOST_MEGABYTES
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

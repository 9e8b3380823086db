"""`tardiness methods`: what each method supports, and which solvers are installed."""

from __future__ import annotations

import argparse
from importlib import metadata
from itertools import zip_longest
from textwrap import wrap

from tardiness.cli.console import print_facts, print_table
from tardiness.models.solvers import BACKENDS
from tardiness.problem.errors import unknown_name
from tardiness.search.method import Feature, Method
from tardiness.solving.table import METHODS

_HEADINGS = {"model": "Models (prove)", "exact": "Exact codes (prove)", "heuristic": "Heuristics (do not prove)"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="METHOD", help="say everything about this one")


def run(arguments: argparse.Namespace) -> int:
    if arguments.name is not None:
        if arguments.name not in METHODS:
            raise unknown_name("method", arguments.name, METHODS)
        _describe(METHODS[arguments.name])
        return 0
    for kind, heading in _HEADINGS.items():
        rows = [[m.name, _takes(m), m.practical_size, m.source] for m in METHODS.values() if m.kind == kind]
        print_table([heading, "takes", "practical size", "source"], [line for row in rows for line in _folded(row)])
        print()
    variants = [[m.name, _choices(name, m)] for m in METHODS.values() for name in m.options]
    print_table(["Method", "--method-option, the default first"], variants)
    print()
    print_table(["Solver", "package", "version", "the free licence takes"], _solvers())
    print("\nThe default, auto, picks the fastest method that proves. `tardiness methods NAME` describes one.")
    return 0


def _describe(method: Method) -> None:
    facts = [
        ("Method", f"{method.name}: {method.summary}"),
        ("Proves", "yes" if method.proves else "no"),
        ("Takes", ", ".join(method.supports.words()) or _takes(method)),
        ("Time", method.cost),
        ("Practical size", method.practical_size),
        ("Most jobs", method.max_jobs and f"{method.max_jobs:,}"),
        *(("Option", _choices(name, method)) for name in method.options),
        ("Proof rests on", ", ".join(sorted(method.relies_on))),
        ("Source", method.source),
    ]
    print_facts([(label, text) for label, text in facts if text])


def _folded(row: list[str]) -> list[tuple[str, ...]]:
    """A row on as many lines as it takes to fit a terminal of 120 columns."""
    cells = (wrap(cell, width, break_on_hyphens=False) for cell, width in zip(row, (25, 24, 26, 44), strict=True))
    return list(zip_longest(*cells, fillvalue=""))


def _takes(method: Method) -> str:
    if method.supports == Feature.ALL:
        return "everything"
    if method.supports | Feature.RULES == Feature.ALL:
        return "all but rules"
    return ", ".join(method.supports.words()) or "times and due dates only"


def _choices(option: str, method: Method) -> str:
    return f"{option}={'|'.join(str(value).lower() for value in method.options[option])}"


def _solvers() -> list[list[str]]:
    rows = [
        [name, backend.package, backend.version() or f"not installed: {backend.install}", backend.free_limit or ""]
        for name, backend in BACKENDS.items()
    ]
    try:
        version = metadata.version("ortools")
    except metadata.PackageNotFoundError:
        version = "not installed: pip install ortools"
    return [*rows, ["cp-sat (a method)", "ortools", version, ""]]

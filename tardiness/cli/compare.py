"""`tardiness compare`: run several methods on instances, and fail on any contradiction."""

from __future__ import annotations

import argparse
import json
import logging
import os
from collections import Counter, defaultdict
from typing import TYPE_CHECKING, Any

from tardiness.cli.console import INTERRUPTED, print_table, say
from tardiness.cli.options import add_read_options, add_solve_options, read_options, solve_options
from tardiness.cli.watching import watching
from tardiness.io.plotting import check_plot
from tardiness.io.report import counted, escaped, figure_text, gap_text
from tardiness.problem.errors import InputError

if TYPE_CHECKING:
    from tardiness.validation.campaigns.comparison import Comparison

_MOST_CLASSES = 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="instance files, or folders of them")
    add = parser.add_argument_group("what is compared").add_argument
    several: dict[str, Any] = {"action": "append", "default": []}
    add(
        "--methods",
        **several,
        metavar="A,B",
        help="names, which may carry options, as in pw,time-indexed:solver=cbc:presolve=false "
        "(default: the three models and two exact codes, and certificate for large instances; "
        "beside an outside code, auto)",
    )
    add("--command", **several, metavar="'CODE {}'", help="an outside program, as for crosscheck; may be repeated")
    add("--callable", **several, metavar="MODULE:FUNCTION", help="an outside function; may be repeated")
    add("--command-columns", metavar="NAMES", help="the columns that the programs read (default: --columns, or p,d)")
    add("--optima", metavar="FILE", help="known optima, as a table with the columns file, index, optimum")
    add = parser.add_argument_group("a generated grid, in place of files").add_argument
    add("--grid", choices=("fisher", "chu"), help="every standard class of this generator")
    add("--jobs", type=_sizes, metavar="N,N", help="the sizes")
    add("--count", type=int, metavar="N", help="instances of each size and class (default: 5)")
    add("--max-weight", type=int, metavar="W", help="weights are drawn from 1 to W (default: 1)")
    add = parser.add_argument_group("the campaign").add_argument
    add("--output", "-o", metavar="FILE", help="write each run to this .jsonl file; if it exists, resume")
    add("--workers", type=int, default=1, metavar="N", help="runs at once on this machine (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--plot", metavar="FILE", help="draw the performance profile as .png, .svg or .pdf")
    add("--json", action="store_true", help="print every run and the verdict as JSON, and nothing else")
    add_solve_options(parser, hidden=["--log"])
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from tardiness.validation import compare
    from tardiness.validation.outside.codes import named_code

    if arguments.plot is not None:
        check_plot(arguments.plot, [*arguments.files, *filter(None, [arguments.output])])
    if arguments.log:
        raise InputError("--log would mix the logs of several runs; use it with `tardiness solve`")
    if len(arguments.files) != 1 or os.path.isdir(arguments.files[0]):
        logging.getLogger("tardiness").setLevel(logging.WARNING)  # not a line for each file read
    options = solve_options(arguments)
    del options["log"]
    codes = [named_code(line, None) for line in arguments.command] + [named_code(None, f) for f in arguments.callable]
    with watching() as show:
        comparison = compare(
            _instances(arguments),
            ",".join(arguments.methods) if arguments.methods else None,
            outside=codes,
            columns=arguments.command_columns or (_as_code_columns(arguments.columns) if arguments.command else None),
            optima=arguments.optima,
            output=arguments.output,
            workers=arguments.workers,
            executor=arguments.scheduler,
            read_options=read_options(arguments),
            progress=lambda done, total: show(f"{done:,} of {total:,} runs", done, total),
            **options,
        )
    if arguments.json:
        print(json.dumps(_document(comparison), indent=1))
    else:
        _show(comparison)
    if arguments.plot is not None and comparison._rows():
        comparison.plot(arguments.plot)
        say(f"wrote {arguments.plot}")
    if not comparison.complete:
        say("the same command resumes it" if arguments.output else "with --output, a campaign can be resumed")
        return 1 if comparison.contradictions else INTERRUPTED
    return 0 if comparison.passed else 1


def _instances(arguments: argparse.Namespace) -> Any:
    from tardiness.validation import grid

    shape = {name: value for name in ("jobs", "count", "max_weight") if (value := getattr(arguments, name)) is not None}
    if arguments.grid and not arguments.files and "jobs" in shape:
        return grid(arguments.grid, seed=arguments.seed, **shape)
    if arguments.files and not arguments.grid and not shape:
        return arguments.files
    raise InputError("name either files and folders, or a grid, as in --grid fisher --jobs 20,40")


def _as_code_columns(text: str | None) -> str | None:
    from tardiness.validation.outside.codes import Columns

    try:
        return text if Columns.parse(text) else None
    except InputError:  # it names headers, or columns that no code is given
        return None


def _sizes(text: str) -> list[int]:
    if not all(word.strip().isdecimal() for word in text.split(",")):
        raise argparse.ArgumentTypeError(f"expected numbers of jobs such as 20,40, found {text!r}")
    return [int(word) for word in text.split(",")]


def _document(comparison: Comparison) -> dict[str, Any]:
    return {
        "passed": comparison.passed,
        "complete": comparison.complete,
        "contradictions": [found._asdict() for found in comparison.contradictions],
        "wrong": comparison.wrong,
        "proofs": comparison.proofs,
        "independent": [{"methods": pair, "instances": n} for pair, n in comparison.independent.items()],
        "runs": comparison._rows(),
    }


def _show(comparison: Comparison) -> None:
    rows = comparison._rows()
    if rows and len(comparison._record.instances) == 1:
        _show_runs(rows)
    elif rows:
        if 1 < len({row["class"] for row in rows}) <= _MOST_CLASSES:
            _show_classes(comparison._summary(["class"]))
        _show_sizes(comparison._summary(["jobs"]), rows)
        for method, note in {row["method"]: row["note"] for row in rows if row["status"] == "unsupported"}.items():
            print(escaped(f"Unsupported by {method}: {note}"))
    print(escaped(str(comparison), keep="\n"))


def _show_runs(rows: list[dict[str, Any]]) -> None:
    header = ["method", "status", "objective", "bound", "gap", "seconds", "proved by", "note"]
    table = [
        [
            row["method"] + (f" ({row['ran']})" if row["ran"] and not row["method"].startswith(row["ran"]) else ""),
            "wrong" if row["wrong"] else row["status"],
            *(figure_text(row[name]) for name in ("objective", "lower_bound")),
            "-" if row["gap"] is None else gap_text(row["gap"]),
            _seconds(row["seconds"]),
            row["proved_by"] or "-",
            row["note"].partition("\n")[0],
        ]
        for row in rows
    ]
    width = len(header) - (not any(row[-1] for row in table))
    print(escaped(f"{rows[0]['instance']}: {counted(rows[0]['jobs'], 'job')}") + "\n")
    print_table(header[:width], [row[:width] for row in table], right=header[2:6])
    print()


def _show_classes(summary: list[dict[str, Any]]) -> None:
    methods = list(dict.fromkeys(row["method"] for row in summary))
    cells: dict[str, dict[str, str]] = {}
    for row in summary:
        cells.setdefault(row["class"], {})[row["method"]] = f"{_seconds(row['mean_seconds'])} ({_solved(row)})"
    print("Mean seconds (and instances solved), by class\n")
    print_table(
        ["class", *methods], [[name, *(row.get(m, "") for m in methods)] for name, row in cells.items()], methods
    )
    print()


def _show_sizes(summary: list[dict[str, Any]], rows: list[dict[str, Any]]) -> None:
    header = ["jobs", "method", "solved", "wrong", "errors", "unsupported", "mean s", "max s", "above best"]
    sources: dict[tuple[int, str], Counter[str]] = defaultdict(Counter)
    for row in rows:
        if row["proved_by"] and not row["wrong"]:
            sources[row["jobs"], row["method"]][row["proved_by"]] += 1
    table = [
        [
            *(f"{row['jobs']:,}", row["method"], _solved(row)),
            *(str(row[name]) for name in ("wrong", "failed", "unsupported")),
            *(_seconds(row["mean_seconds"]), _seconds(row["max_seconds"])),
            "-" if row["mean_excess"] is None else gap_text(row["mean_excess"]),
            ", ".join(f"{name} {n:,}" for name, n in sources[row["jobs"], row["method"]].most_common()) or "-",
        ]
        for row in summary
    ]
    print_table([*header, "proved by"], table, right=set(header) - {"method"})
    print()


def _solved(row: dict[str, Any]) -> str:
    return f"{row['solved']}/{row['runs']}"


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"

"""`tardiness solve`: read an instance, solve it, and show or save the result."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Iterable

from tardiness.cli.console import print_facts, print_table, say, stdout_to_stderr, terminal_width
from tardiness.cli.live import live_progress
from tardiness.cli.options import add_read_options, add_solve_options, input_files, read_options, solve_options
from tardiness.io import plotting, read, writing
from tardiness.io.atomic import check_destination
from tardiness.io.report import is_plain, schedule_rows, summary
from tardiness.problem.errors import InputError, SolverError, quietly, unknown_name
from tardiness.problem.result import Result
from tardiness.solve import solve
from tardiness.solving.table import METHODS

_MOST_ROWS = 200


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, text, Excel, JSON or a benchmark file; - for standard input")
    parser.add_argument(
        "--method", default="auto", metavar="NAME", help="see `tardiness methods` (default: the fastest that proves)"
    )
    add_solve_options(parser)
    add_read_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON, and nothing else")
    add("--output", "-o", metavar="FILE", help="write the schedule as .csv, .tsv or .xlsx, or the result as .json")
    add("--plot", metavar="FILE", help="draw the result as .png, .svg or .pdf, or as a page, .html")
    add(
        "--certificate",
        metavar="FILE",
        help="write a proof that `tardiness verify` checks; may take the time limit again",
    )
    add("--plot-kind", choices=plotting.KINDS, default="both", help="Gantt chart, cost and bound, or both (default)")


def run(arguments: argparse.Namespace) -> int:
    if arguments.method not in ("auto", *METHODS):
        raise unknown_name("method", arguments.method, ["auto", *METHODS])
    inputs = input_files(arguments)
    if arguments.output is not None:
        writing.check_output(arguments.output, inputs)
    if arguments.plot is not None:
        plotting.check_plot(arguments.plot, inputs, pages=True)
    if arguments.certificate is not None:
        _check_certificate(arguments.certificate, inputs, [arguments.output, arguments.plot])
    instance = read(arguments.file, **read_options(arguments))
    if arguments.output is not None:
        writing.check_output(arguments.output, inputs, instance)
    options = solve_options(arguments, instance)
    try:
        with stdout_to_stderr(), live_progress(arguments.time_limit, wanted=not arguments.log) as progress:
            result = solve(instance, arguments.method, progress=progress, **options)
    except SolverError as error:
        if error.result is not None:
            _deliver(error.result, arguments)
        raise
    _deliver(result, arguments)
    if arguments.certificate is not None:
        _save_certificate(result, arguments.certificate, arguments.time_limit)
    return 0 if result.schedule else 1


def _deliver(result: Result, arguments: argparse.Namespace) -> None:
    """The result is printed even if a file fails, and the files are written even if nobody reads what is printed."""
    try:
        _save(result, arguments)
    finally:
        if arguments.json:
            sys.stdout.write(writing.as_json(result))
        else:
            _show(result, arguments.output, _names_a_method(arguments))


def _save(result: Result, arguments: argparse.Namespace) -> None:
    def save(path: str | None, needs_schedule: bool, action: Callable[[str], object]) -> None:
        if path is not None and needs_schedule and result.schedule is None:
            say(f"{path} was not written, because there is no schedule")
        elif path is not None:
            action(path)
            say(f"wrote {path}")

    kind = arguments.plot_kind
    save(
        arguments.output, not str(arguments.output).lower().endswith(".json"), lambda path: writing.write(result, path)
    )
    save(arguments.plot, kind != "progress", lambda path: plotting.plot(result, path, kind=kind))


def _check_certificate(path: str, inputs: Iterable[str], outputs: Iterable[str | None]) -> None:
    """Refuse, before long work, a file that cannot be written or that has another use."""
    check_destination(path, inputs)
    own, *others = (os.path.realpath(os.path.expanduser(name)) for name in (path, *outputs) if name is not None)
    if own in others:
        raise InputError(f"cannot write {path} twice; give the certificate a name of its own")


def _save_certificate(result: Result, path: str, time_limit: float | None) -> None:
    from tardiness.validation import certify

    with quietly():  # the next line says the same
        outcome = certify(result, path, time_limit=time_limit)
    say(f"wrote {path}. {outcome}")


def _names_a_method(arguments: argparse.Namespace) -> bool:
    return arguments.method != "auto" or arguments.solver is not None or arguments.warm_start != "auto"


def _show(result: Result, output: str | None, workings: bool) -> None:
    """The summary comes last, where the eye is after a long table."""
    width = terminal_width()
    if result.schedule and len(result.instance):
        header, rows = schedule_rows(result.schedule, _MOST_ROWS, width)
        print_table(header, rows, right=set(header) - {"job", "family"})
        if len(rows) < len(result.instance):
            print(f"{output or '--output or --json'} has all {len(result.instance):,} jobs.")
        print()
    print_facts(summary(result, workings), None if is_plain(result.instance) else width)

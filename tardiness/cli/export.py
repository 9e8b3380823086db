"""`tardiness export`: write a model for an outside solver, or read that solver's solution back."""

from __future__ import annotations

import argparse
import sys

from tardiness.cli.options import add_read_options, add_solve_options, input_files, read_options, solve_options
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance")
    parser.add_argument("--method", help="time-indexed, positional or cp-sat (default: the first that suits --output)")
    parser.add_argument("--output", "-o", metavar="PATH", help="the model: .lp or .mps, or for CP-SAT .pb or .pbtxt")
    parser.add_argument(
        "--solution",
        metavar="PATH",
        help="instead, check a solver's solution of the exported model; its schedule is shown, or written to --output",
    )
    add_read_options(parser)
    add_solve_options(parser, hidden=["--option", "--method-option", "--log"])
    parser.epilog = "--solver picks the format of the start, which is written beside the model."


def run(arguments: argparse.Namespace) -> int:
    from tardiness import io
    from tardiness.io.atomic import check_destination
    from tardiness.solving.modelling import export

    if not arguments.output and not arguments.solution:
        raise InputError("export needs --output, such as --output model.lp, or a --solution to read")
    if arguments.option or arguments.method_option or arguments.log:
        raise InputError("export runs no solver, so it takes no --option, --method-option or --log")
    if arguments.output:
        check_destination(arguments.output, filter(None, [*input_files(arguments), arguments.solution]))
    instance = io.read(arguments.file, **read_options(arguments))
    if arguments.solution:
        return _read_back(instance, arguments)
    options = solve_options(arguments, instance)
    for name in ("solver_options", "method_options", "log"):
        del options[name]
    model, *start = export(instance, arguments.output, arguments.method, **options)
    print(f"Wrote the model to {model}" + "".join(f" and its start to {path}" for path in start))
    if arguments.presolve:
        print("It holds only the start and what could beat it; --no-presolve writes it all.", file=sys.stderr)
    return 0


def _read_back(instance: Instance, arguments: argparse.Namespace) -> int:
    from tardiness.cli.console import print_table
    from tardiness.io import write
    from tardiness.io.report import schedule_rows
    from tardiness.solving.modelling import read_solution

    schedule = read_solution(instance, arguments.solution)
    if arguments.output:
        write(schedule, arguments.output)
    elif len(instance):
        header, rows = schedule_rows(schedule, len(instance))
        print_table(header, rows, right=set(header) - {"job"})
    print(f"The schedule is feasible, and costs {schedule.objective}.")
    return 0

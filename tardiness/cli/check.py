"""`tardiness check`: verify a schedule made elsewhere, and say how far it is from the best."""

from __future__ import annotations

import argparse
import json

from tardiness.cli.console import stdout_to_stderr
from tardiness.cli.live import live_progress
from tardiness.cli.options import add_read_options, read_options, seconds_or_none
from tardiness.io import read
from tardiness.io.report import escaped
from tardiness.problem.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance")
    add("schedule", metavar="SCHEDULE", help="job ids in order, or a table with job and start; - for standard input")
    add("--method", default="auto", metavar="NAME", help="finds the optimum (default: the fastest that proves)")
    add("--time-limit", type=seconds_or_none, default=60, metavar="SECONDS", help="to find the optimum (default: 60)")
    add("--schedule-sheet", metavar="NAME", help="the sheet that holds the schedule (default: the one with times)")
    add("--json", action="store_true", help="print the outcome as JSON, and nothing else")
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from tardiness.validation import check

    if arguments.file == arguments.schedule == "-":
        raise InputError("only one of the instance and the schedule can come from standard input")
    options = read_options(arguments)
    instance = read(arguments.file, **options)
    with stdout_to_stderr(), live_progress(arguments.time_limit) as progress:
        report = check(
            instance,
            arguments.schedule,
            method=arguments.method,
            time_limit=arguments.time_limit,
            read_options=options | {"sheet": arguments.schedule_sheet},
            progress=progress,
        )
    if arguments.json:
        document = {
            name: getattr(report, name) for name in ("feasible", "violations", "objective", "optimal", "excess")
        }
        document["best"] = {
            name: getattr(report.best, name) for name in ("status", "objective", "lower_bound", "method")
        }
        print(json.dumps(document, indent=2))
    else:
        print(escaped(str(report), keep="\n"))
    return 0 if report.feasible else 1

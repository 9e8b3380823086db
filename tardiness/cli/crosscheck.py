"""`tardiness crosscheck`: hunt for an instance that an outside exact code gets wrong."""

from __future__ import annotations

import argparse
import json
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tardiness.cli.console import INTERRUPTED
from tardiness.cli.watching import watching
from tardiness.io.report import escaped

if TYPE_CHECKING:
    from tardiness.validation.crosscheck.findings import Crosscheck

_PASSED_ON = ("columns", "max_jobs", "negative_due", "zeros", "large_costs", "time_limit", "instances", "timeout")


def configure(parser: argparse.ArgumentParser) -> None:
    code = parser.add_argument_group("your code")
    add = code.add_mutually_exclusive_group(required=True).add_argument
    add(
        "--command",
        metavar="'CODE {}'",
        help="{} becomes a file with n, then a line a job; the code prints its objective, "
        "and optionally a line with the job numbers from 1 in order",
    )
    add("--callable", metavar="MODULE:FUNCTION", help="it takes an Instance, and returns an objective or job ids")
    add = code.add_argument
    add(
        "--columns",
        default="p,d",
        metavar="NAMES",
        help="of the file; w, r, earliness_weight, due_from or late_penalty turns that on (default: p,d)",
    )
    add("--timeout", type=float, default=5, metavar="SECONDS", help="for one instance (default: 5)")
    add = parser.add_argument_group("instances").add_argument
    add("--max-jobs", type=int, default=12, metavar="N", help="the size of the largest (default: 12)")
    add("--negative-due", action="store_true", help="also try negative due dates")
    add("--zeros", action="store_true", help="also try zero processing times and weights")
    add("--large-costs", action="store_true", help="also try costs past 32 bits")
    add("--time-limit", type=float, metavar="SECONDS", help="(default: 10, or up to 40 to reach 1,000 instances)")
    add("--shrink-time", type=float, default=12, metavar="SECONDS", help="to make a finding small (default: 12)")
    add("--instances", type=int, metavar="N", help="try this many")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same instances (default: 0)")
    add("--replay", metavar="FILE", help="try only this instance, such as a saved counterexample")
    add = parser.add_argument_group("output").add_argument
    add("--output", "-o", metavar="FILE", help="for a counterexample (default: counterexample.csv, or a free name)")
    add("--json", action="store_true", help="print the outcome as JSON, and nothing else")


def run(arguments: argparse.Namespace) -> int:
    from tardiness.validation import crosscheck
    from tardiness.validation.outside.codes import named_code

    output = arguments.output or (None if arguments.replay else _free_name())
    with watching() as show:
        report = crosscheck(
            named_code(arguments.command, arguments.callable),
            **{name: getattr(arguments, name) for name in _PASSED_ON},
            shrink_time=arguments.shrink_time,
            seed=arguments.seed,
            replay=arguments.replay,
            output=output,
            progress=show,
        )
    print(json.dumps(_document(report), indent=2) if arguments.json else escaped(str(report), keep="\n\t"))
    return 1 if report.finding else INTERRUPTED if report.interrupted else 0


def _free_name() -> str:
    """A name under which no earlier counterexample is lost."""
    stems = (f"counterexample-{k}" if k > 1 else "counterexample" for k in count(1))
    return next(f"{stem}.csv" for stem in stems if not any(Path().glob(f"{stem}.*")))


def _document(report: Crosscheck) -> dict[str, Any]:
    from tardiness.validation.crosscheck.findings import job_columns

    names = ("passed", "instances", "proved", "largest", "untried", "thin", "families", "seconds")
    document = {name: getattr(report, name) for name in names}
    document["finding"] = None
    if finding := report.finding:
        plain = ("kind", "message", "objective", "proved", "reference", "confirmed_by", "repeatable", "error_output")
        columns = ("processing", "due", "weight", "release", *job_columns(finding.instance))
        document["finding"] = {name: getattr(finding, name) for name in plain} | {
            "cut_short": finding.cut_short,
            "instance": {name: getattr(finding.instance, name) for name in columns if name != "job"},
            "sequence": finding.schedule and finding.schedule.sequence,
            "best_objective": finding.best.objective,
            "best_sequence": finding.best.sequence,
            "files": list(map(str, report.files.values())),
            "repeat": report.repeat,
        }
    return document

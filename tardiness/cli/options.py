"""The flags that several commands share, and their translation to the arguments of `read` and `solve`."""

from __future__ import annotations

import argparse
import math
from collections.abc import Collection
from typing import Any

from tardiness.io.tables.options import assignments
from tardiness.problem.calendar import SECONDS_IN
from tardiness.problem.errors import InputError
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance

_READ_OPTIONS = ("index", "columns", "format", "sheet", "start", "unit", "date_order", "decimal", "encoding")
_PLANT_OPTIONS = ("hours", "holidays", "no_pause", "changeovers", "set_up_for", "machine", "weights")
_SOLVE_OPTIONS = ("solver", "warm_start", "polish", "presolve", "time_limit", "memory_limit", "threads", "seed", "log")


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """The flags that say how an instance file is read."""
    add = parser.add_argument_group("reading the file").add_argument
    add("--index", type=int, metavar="K", help="which instance of a file that holds several, from 1")
    add(
        "--columns",
        action=_Columns,
        metavar="NAMES",
        help="the columns in order, as p,w,d, or by header, as 'due=Ship by,w=Priority'",
    )
    add("--format", metavar="NAME", help="table, excel, json, orlib, setups or rubin (default: told from the content)")
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the one that holds a job table)")
    add("--start", metavar="DATE", help="when the machine is free, as 2027-03-01 or '2027-03-01 08:00'")
    add("--unit", metavar="UNIT", help=f"the unit of times that name none, and of the result: {', '.join(SECONDS_IN)}")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="how to read a date such as 03/04/2027")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, for a number such as 1,250")
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1250 (default: detected)")
    add = parser.add_argument_group("a plant's orders").add_argument
    add("--hours", action="append", metavar="HOURS", help="working hours, as 'Mon-Fri 06:00-22:00'; may be repeated")
    add("--holidays", action="append", metavar="DAYS", help="as 2027-03-26,2027-08-02..2027-08-13, or a sheet or file")
    add("--no-pause", action="store_true", default=None, help="a job must fit within one stretch of working time")
    add("--changeovers", metavar="SHEET_OR_FILE", help="a matrix or a from-to list, or none (default: a fitting sheet)")
    add("--set-up-for", metavar="FAMILY", help="the family that the machine is ready for at the start")
    add("--machine", metavar="NAME", help="read only the rows of this machine")
    add("--weights", metavar="WORD=N,...", help="numbers for the words in the weight column, as High=3,Medium=2,Low=1")


class _Columns(argparse.Action):
    """Headers add up when the flag is repeated, since each of several messages may suggest one."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, text: Any, option: str | None = None) -> None:
        earlier = namespace.columns
        if earlier and "=" in earlier and "=" in text:
            text = ",".join(f"{name}={header}" for name, header in (assignments(earlier) | assignments(text)).items())
        namespace.columns = text


def read_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `read` or `read_all`; only those that were given."""
    names = (*_READ_OPTIONS, *_PLANT_OPTIONS)
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


def input_files(arguments: argparse.Namespace) -> list[Any]:
    """What the instance may be read from, and so must not be written over."""
    own = "/dev/stdin" if arguments.file == "-" else arguments.file
    return [own, *filter(None, [arguments.changeovers, *(arguments.holidays or ())])]


def add_solve_options(parser: argparse.ArgumentParser, hidden: Collection[str] = ()) -> None:
    """The options of `solve` as flags, but for the method, which each command asks for in its own way.

    The `hidden` flags are left out of the help: the command takes them only to say why it refuses them.
    """
    group = parser.add_argument_group("solving")

    def add(flag: str, *, help: str, **settings: Any) -> None:
        group.add_argument(flag, help=argparse.SUPPRESS if flag in hidden else help, **settings)

    add("--solver", metavar="NAME", help="the solver of a MILP model (default: highs)")
    add(
        "--warm-start",
        type=_warm_start,
        default="auto",
        metavar="START",
        help="a heuristic, none, or job ids with commas between them (default: the best dispatch rule)",
    )
    add("--no-polish", dest="polish", action="store_false", help="do not improve the warm start by local search")
    add(
        "--no-presolve",
        dest="presolve",
        action="store_false",
        help="give the solver the whole model, not one shrunk first",
    )
    add("--time-limit", type=seconds_or_none, default=60, metavar="SECONDS", help="none lifts it (default: 60)")
    add("--memory-limit", type=float, metavar="MB", help="for a method's tables (default: half the memory, up to 8000)")
    add("--threads", type=int, default=1, metavar="N", help="the most threads that a method may use (default: 1)")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same answer (default: 0)")
    pairs: dict[str, Any] = {"type": _pair, "action": "append", "default": [], "metavar": "KEY=VALUE"}
    add("--option", **pairs, help="a parameter of the solver; may be repeated")
    add("--method-option", **pairs, help="a variant of the method, as `tardiness methods` lists; may be repeated")
    add("--log", action="store_true", help="show the solver's own log")


def solve_options(arguments: argparse.Namespace, instance: Instance | None = None) -> dict[str, Any]:
    """The keyword arguments for `solve`. The instance is needed to match the ids of a given warm start."""
    options = {name: getattr(arguments, name) for name in _SOLVE_OPTIONS}
    if isinstance(options["warm_start"], list):
        options["warm_start"] = _job_ids(options["warm_start"], instance)
    options["solver_options"] = {key: _typed(value) for key, value in arguments.option} or None
    options["method_options"] = dict(arguments.method_option) or None
    return options


def _job_ids(words: list[str], instance: Instance | None) -> list[JobId]:
    if instance is None:
        return [int(word) if word.isdecimal() and str(int(word)) == word else word for word in words]
    known = {str(job): job for job in instance.ids}
    for word in words:
        if word not in known:
            raise InputError(f"--warm-start names job {word!r}, which is not in the instance")
    return [known[word] for word in words]


def _warm_start(text: str) -> str | list[str] | None:
    if "," in text:
        return [word.strip() for word in text.split(",") if word.strip()]
    return None if text.lower() == "none" else text


def seconds_or_none(text: str) -> float | None:
    if text.lower() == "none":
        return None
    seconds = _typed(text)
    if isinstance(seconds, str | bool) or seconds < 0:
        raise argparse.ArgumentTypeError(f"expected seconds, 0 or more, or none, found {text!r}")
    return seconds


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, found {text!r}")
    return key.strip(), value.strip()


def _typed(text: str) -> bool | int | float | str:
    """Solvers want their parameters as numbers and truth values, not as text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        try:
            return text if math.isnan(number := kind(text)) else number
        except (ValueError, OverflowError):
            continue
    return text

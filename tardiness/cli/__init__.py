"""The `tardiness` command. Each subcommand is a module with `configure(parser)` and `run(arguments) -> int`."""

from __future__ import annotations

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from tardiness import __version__
from tardiness.cli.console import BROKEN_PIPE, INTERRUPTED, messages_on_stderr, say
from tardiness.problem.errors import InputError, TardinessError, unknown_name

__all__ = ["main"]

_COMMANDS = {
    "solve": "find the best schedule of an instance",
    "compare": "run several methods on instances, and fail on any contradiction",
    "crosscheck": "hunt for an instance that your own exact code gets wrong",
    "check": "check a schedule made elsewhere",
    "verify": "check the certificate of a result",
    "export": "write a model for an outside solver",
    "generate": "write a seeded random instance",
    "methods": "list the methods and the installed solvers",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0 when done, 1 for no schedule or a failed check, and 2 for bad input."""
    try:
        with messages_on_stderr():
            status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except TardinessError as error:
        say(f"tardiness: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say("tardiness: out of memory; lower --memory-limit, or use a heuristic such as --method ils")
        return 1
    except KeyboardInterrupt:
        say("tardiness: interrupted")
        return INTERRUPTED
    except OSError as error:
        _drop_unwritable_output()
        if isinstance(error, BrokenPipeError):
            return BROKEN_PIPE
        say(f"tardiness: {error}")
        return 1


def run_process() -> NoReturn:
    """`main` as a whole process. Numba makes a great many lasting objects, which the collector is spared."""
    gc.set_threshold(200_000, 20, 20)
    status = main()
    gc.freeze()
    sys.exit(status)


def _drop_unwritable_output() -> None:
    """Or Python fails once more, and noisily, when it flushes on the way out."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(words: list[str]) -> int:
    parser = _Parser(
        prog="tardiness",
        description="Single-machine tardiness scheduling.",
        epilog="Start with `tardiness solve jobs.csv`, on a table with the columns job, processing and due.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"tardiness {__version__}")
    commands = parser.add_subparsers(dest="subcommand", required=True, metavar="COMMAND")
    parsers = {
        name: commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for name, summary in _COMMANDS.items()
    }
    if not words:
        parser.print_help(sys.stderr)
        return 2
    if words[0] not in parsers:
        if words[0].startswith("-"):
            parser.parse_args(words[:1])
        raise unknown_name("command", words[0], parsers)
    module = import_module(f"tardiness.cli.{words[0]}")
    module.configure(parsers[words[0]])
    return int(module.run(parsers[words[0]].parse_args(words[1:])))

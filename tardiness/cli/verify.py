"""`tardiness verify`: check a certificate. It also holds what `tardiness solve --certificate` does."""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Iterable
from dataclasses import asdict

from tardiness.cli.console import say
from tardiness.cli.options import add_read_options, read_options
from tardiness.io import read
from tardiness.io.atomic import check_destination
from tardiness.problem.errors import InputError, quietly
from tardiness.problem.result import Result


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("certificate", metavar="CERTIFICATE", help="written by `tardiness solve --certificate`")
    add("file", metavar="FILE", nargs="?", help="the instance that it must be about; - for standard input")
    add("--json", action="store_true", help="print the outcome as JSON, and nothing else")
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from tardiness.validation import verify

    options = read_options(arguments)
    if arguments.file is None and options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} says how to read an instance, so name its file")
    outcome = verify(arguments.certificate, None if arguments.file is None else read(arguments.file, **options))
    print(json.dumps(asdict(outcome), indent=2) if arguments.json else outcome)
    if outcome and arguments.file is None and not arguments.json:
        print("This is about the jobs in the certificate. To check that they are yours, name their file too.")
    return 0 if outcome else 1


def check_certificate(path: str, inputs: Iterable[str], outputs: Iterable[str | None]) -> None:
    """Refuse, before long work, a file that cannot be written or that has another use."""
    check_destination(path, inputs)
    own, *others = (os.path.realpath(os.path.expanduser(name)) for name in (path, *outputs) if name is not None)
    if own in others:
        raise InputError(f"cannot write {path} twice; give the certificate a name of its own")


def save_certificate(result: Result, path: str, time_limit: float | None) -> None:
    from tardiness.validation import certify

    with quietly():  # the next line says the same
        outcome = certify(result, path, time_limit=time_limit)
    say(f"wrote {path}. {outcome}")

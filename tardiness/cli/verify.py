"""`tardiness verify`: check a certificate."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict

from tardiness.cli.options import add_read_options, read_options
from tardiness.io import read
from tardiness.problem.errors import InputError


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

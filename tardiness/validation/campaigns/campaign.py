"""`compare`: runs methods and outside codes on instances, and keeps the results as they arrive."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from tardiness.io.atomic import FilePath
from tardiness.problem.errors import InputError, warn
from tardiness.search.interrupts import catching_ctrl_c
from tardiness.validation.arguments import check_count
from tardiness.validation.campaigns.campaign_file import Entry, Record, journal, methods_in, read_record
from tardiness.validation.campaigns.cases import Case, Sources, gather
from tardiness.validation.campaigns.comparison import Comparison
from tardiness.validation.campaigns.contenders import Codes, Contender, Methods, line_up
from tardiness.validation.campaigns.executors import local_pool, outside_pool, results
from tardiness.validation.campaigns.optima import known_optima
from tardiness.validation.outside.answers import settled, tolerance

_MOST_WORKERS = 1_024


def compare(
    instances: Sources,
    methods: Methods | None = None,
    *,
    outside: Codes = (),
    columns: str | None = None,
    optima: FilePath | Mapping[str, Any] | None = None,
    output: FilePath | None = None,
    workers: int = 1,
    executor: Any = None,
    read_options: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Comparison:
    """Run every method on every instance, and look for contradictions.

    A run that fails becomes a row that says so. Ctrl-C gives the runs that have ended.

    Args:
        instances: An instance, a file, a folder, a list of those, or instances by name, as from `grid`.
        methods: Names, which may carry options, as in `time-indexed:solver=cbc:presolve=false`; or a dictionary
            from labels to such names or to arguments of `solve`. By default the three models and two exact codes
            that take the instances; beside outside codes, `auto`. On small instances the default models run without
            presolve, and on large ones `certificate` joins them, so that there is more than one proof.
        outside: Commands or functions, as for `crosscheck`: one, a list, or a dictionary by label.
        columns: The columns that outside commands read; `p,d` by default.
        optima: A table with the columns `file, index, optimum`, or values by instance name.
        output: The campaign's file. If it exists, the campaign resumes.
        workers: How many runs take place at once on this machine.
        executor: Run there instead: any `concurrent.futures` executor, a Dask client, or a Dask scheduler's address.
        read_options: Arguments of `read` for the files.
        progress: Called with the number of runs that have ended and the number in all, at least five times a second.
        options: Arguments of `solve` for every method. `time_limit` also holds for outside codes.

    Raises:
        InputError: An option or a file is wrong, or `output` holds a different campaign.
    """
    check_count("workers", workers, 1, _MOST_WORKERS)
    if executor is not None and workers != 1:
        raise InputError("give either workers or an executor, which has its own")
    path = None if output is None else Path(os.path.expanduser(output))
    if path is not None and path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        warn(f"{path} will hold JSON Lines; for a table, use read_campaign(path).to_frame()")
    optima = os.path.expanduser(optima) if isinstance(optima, str | os.PathLike) else optima
    skipped = [file for file in (path, optima) if file is not None and not isinstance(file, Mapping)]
    cases = gather(instances, read_options or {}, skipped, columns)
    contenders = line_up(methods, outside, columns, options, [case.instance for case in cases], methods_in(path))
    known = {} if optima is None else known_optima(optima, cases, (read_options or {}).get("decimal"))
    plan = _plan(cases, contenders, known)
    total = len(cases) * len(contenders)
    report = progress or (lambda done, total: None)

    venue = local_pool(contenders, workers) if executor is None else outside_pool(contenders, executor)
    with suppress(KeyboardInterrupt), catching_ctrl_c(), venue as pool, journal(path, plan) as log:
        tasks = [
            (case.name, case.instance, number)
            for case in cases
            for number, contender in enumerate(contenders)
            if (case.name, contender.label) not in plan.runs
        ]
        report(len(plan.runs), total)
        with closing(results(pool, tasks, contenders)) as runs:
            for run in runs:
                if run is not None:
                    log.add(run)
                report(len(plan.runs), total)
    return Comparison(plan)


def read_campaign(path: FilePath) -> Comparison:
    """The comparison that a campaign's file holds, finished or not."""
    return Comparison(read_record(Path(os.path.expanduser(path))))


def _plan(cases: list[Case], contenders: list[Contender], values: Mapping[str, Fraction]) -> Record:
    from tardiness import __version__

    # As the file will give them back, so that settings compare equal on resuming.
    methods = json.loads(json.dumps({c.label: c.describe() for c in contenders}, default=str))
    return Record(
        release=__version__,
        methods=methods,
        instances={case.name: Entry(len(case.instance), case.group, case.fingerprint()) for case in cases},
        known={
            case.name: (settled(values[case.name], case.instance), tolerance(case.instance))
            for case in cases
            if case.name in values
        },
    )

"""Runs a back end out of the way, and keeps the limits on the calling thread whatever the solver does."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from tardiness.models.linear import Floats, LinearModel
from tardiness.models.solvers.catalogue import Backend, require
from tardiness.models.solvers.hosts import Host, hosting
from tardiness.models.solvers.task import ABSOLUTE_GAP, Arrays, LicenceTooSmall, Report, Task
from tardiness.models.solvers.trust import Judge, Outcome
from tardiness.problem.errors import LicenceError
from tardiness.search.state import Search

_POLL_SECONDS = 0.05
_LAST_WORD_SECONDS = 0.2
_WRITING_SECONDS = 0.6
_NEEDLESS_SECONDS = 0.5  # enough to confirm a model that the presolve has closed, and to finish the log


def drive(model: LinearModel, start: Floats | None, search: Search, on_solution: Callable[[Floats], object]) -> Outcome:
    """See `run`."""
    settings = search.settings
    backend = require(settings.solver)
    judge = Judge(model, start, search, on_solution)
    if search.stopped():
        return judge.outcome()
    if _plainly_infeasible(model):
        judge.bound(math.inf)
        return judge.outcome()
    arrays = Arrays.of(model)
    task = Task(
        solver=backend.name,
        model=arrays,
        start=None if judge.start is None else arrays.completed(judge.start),
        interior_point=model.interior_point,
        gap=ABSOLUTE_GAP if model.is_cost else 1e-6,
        deadline=time.time() + search.remaining,
        threads=settings.threads,
        seed=settings.seed,
        options=dict(settings.solver_options),
        log=settings.log,
        presolve=model.solver_presolve,
    )
    try:
        with hosting(task) as host:
            report = _follow(host, backend, judge, search)
    except LicenceTooSmall as error:
        raise LicenceError(
            f"the licence of {backend.name} does not cover this model of {model.size} ({error}); its free licence "
            f"takes {backend.free_limit}, and highs, cbc and scip have no limit"
        ) from None
    except LicenceError as error:
        raise LicenceError(
            f"{backend.name} has no valid licence ({error}); renew it, or for the free one run: "
            f"pip install --upgrade {backend.package}; highs, cbc and scip need none"
        ) from None
    finally:
        outcome = judge.outcome()
    if report and model.is_cost and judge.trusted and not search.closed:
        _explain(report, search)
    return outcome


def _plainly_infeasible(model: LinearModel) -> bool:
    """Crossed limits and empty rows, which solvers variously refuse, drop or call infeasible."""
    empty = model.matrix.indptr[1:] == model.matrix.indptr[:-1]
    return bool((model.lower > model.upper).any() or (model.row_lower > model.row_upper).any() or empty.any())


def _follow(host: Host, backend: Backend, judge: Judge, search: Search) -> Report | None:
    """Pass the solver's messages to the judge, until its report or until it has to go."""
    leave, asked = math.inf, False
    while (now := time.monotonic()) < leave:
        if not asked and (search.stopped() or not search.fits(host.memory())):
            host.ask_to_stop()
            leave, asked = now + (_LAST_WORD_SECONDS if backend.streams else _WRITING_SECONDS), True
        elif judge.needless:
            leave = min(leave, now + _NEEDLESS_SECONDS)
        kind, content = host.receive(_POLL_SECONDS)
        match kind:
            case "terms":
                judge.terms = content
            case "accepted":
                judge.accepted = content
            case "solution":
                judge.solution(content)
            case "bound":
                judge.bound(content)
            case "report":
                judge.bound(content.bound, final=True)
                return content
            case "error":
                raise content
    return None


def _explain(report: Report, search: Search) -> None:
    """Say why a solver that ended by itself left a gap."""
    search.stopped()
    if "time" in report.status.lower():  # its clock may be a little ahead of ours
        search.stopped_by = search.stopped_by or "time"
    elif not search.stopped_by:
        search.notes.append(
            f"{search.settings.solver} ended with {report.status!r}, but within its gaps and tolerances "
            "that proves no schedule optimal"
        )

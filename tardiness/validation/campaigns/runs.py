"""One contender on one instance. This is the code that runs in a worker."""

from __future__ import annotations

import math
import pickle
import threading
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from tardiness.models.solvers.hosts import reusing_workers
from tardiness.problem.errors import LicenceError, SizeLimitError, SolverError, TardinessError, UnsupportedError
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, exact
from tardiness.problem.result import Result
from tardiness.search import clock
from tardiness.search.scaling import scale
from tardiness.solving.table import METHODS
from tardiness.validation.campaigns.contenders import Contender, Foreign, Own
from tardiness.validation.certificates.api import certified
from tardiness.validation.outside.answers import tolerance
from tardiness.validation.outside.codes import Outside
from tardiness.validation.reference import CERTIFICATE, PRESOLVE_ARGUMENTS, arguments_of, uninterrupted

PRESOLVE = "presolve"

_WARM_UP_JOBS = 10
_SEARCHED_JOBS, _SEARCHED_VARIABLES = 12, 15_000
_SEARCH_SECONDS = 30

_warmed: set[tuple[str, bool, bool, str | None]] = set()
_warming = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class Run:
    """What one contender said about one instance."""

    instance: str
    method: str
    """The contender's label."""
    status: str
    """A status of `Result`; or `claimed` for an outside code's answer; or `unsupported`, `time-out` or `error`."""
    objective: Fraction | None = None
    lower_bound: Fraction | None = None
    seconds: float | None = None
    checked: bool = False
    """The objective is the recomputed cost of a schedule."""
    tolerance: Fraction = Fraction(0)
    """How far the objective may be off, if it is not checked, and how far the bound may be."""
    ran: str | None = None
    """The method, as `auto` chose it."""
    solver: str | None = None
    relies_on: tuple[str, ...] = ()
    note: str = ""
    proved_by: str | None = None
    """For a proof, what gave the bound: `presolve`, a solver, or a method."""

    @property
    def done(self) -> bool:
        """It settled the instance, or says that it did."""
        return self.status in ("optimal", "infeasible", "claimed")


Task = tuple[str, Instance, int]
"""An instance's name, the instance, and the number of a contender."""


class Runner:
    """Runs tasks one at a time, and keeps the processes of solvers and outside functions between them."""

    def __init__(self, contenders: list[Contender]) -> None:
        self._contenders = contenders
        self._codes: dict[int, Outside] = {}
        self._resources = ExitStack()
        self._resources.enter_context(reusing_workers())

    def __call__(self, task: Task) -> Run | None:
        """The run, whatever became of it; None if Ctrl-C cut it short."""
        name, instance, number = task
        contender = self._contenders[number]
        try:
            if isinstance(contender, Own):
                return _own_run(name, instance, contender)
            if number not in self._codes:
                self._codes[number] = self._resources.enter_context(closing(contender.open()))
            return _outside_run(name, instance, contender, self._codes[number])
        except KeyboardInterrupt:
            return None
        except (UnsupportedError, LicenceError) as refusal:
            return Run(instance=name, method=contender.label, status="unsupported", note=str(refusal))
        except Exception as error:
            note = str(error) if isinstance(error, TardinessError) else f"{type(error).__name__}: {error}"
            return Run(instance=name, method=contender.label, status="error", note=note)

    def close(self) -> None:
        self._resources.close()


def run_alone(contender: bytes, name: str, instance: Instance) -> Run | None:
    """The task that an executor is given. The contender comes pickled, since it may hold a lambda."""
    with closing(Runner([pickle.loads(contender)])) as runner:
        return runner((name, instance, 0))


def _own_run(name: str, instance: Instance, own: Own) -> Run:
    _warm_up(instance, own)
    if own.method == CERTIFICATE:
        return _certified_run(name, instance, own)
    result, presolved = _solved(instance, own)
    proved_by, arguments = _grounds(result, presolved)
    cost = None if result.schedule is None else result.schedule._cost
    bound, slack = _bound(None if result.status == "optimal" else result.lower_bound, cost)
    stopped = [f"stopped by the {result.stopped_by} limit"] if result.stopped_by else []
    return Run(
        instance=name,
        method=own.label,
        status=result.status,
        objective=cost,
        lower_bound=bound,
        seconds=result.seconds,
        checked=cost is not None,
        tolerance=slack,
        ran=result.method,
        solver=result.solver,
        relies_on=tuple(sorted(arguments)),
        note="; ".join(filter(None, [result.scope, *stopped, *result.notes])),
        proved_by=proved_by if result.status in ("optimal", "infeasible") else None,
    )


def _solved(instance: Instance, own: Own) -> tuple[Result, bool]:
    """The result, and whether the presolve was on."""
    options, limit = own.options, math.inf if own.time_limit is None else own.time_limit
    if not (own.search_first and _searchable(instance, own.method)):
        return uninterrupted(instance, own.method, **options), options["presolve"]
    began = clock.now()
    with suppress(LicenceError, SizeLimitError):
        bare = dict(options, presolve=False, time_limit=min(limit / 2, _SEARCH_SECONDS))
        result = uninterrupted(instance, own.method, **bare)
        if result.status in ("optimal", "infeasible"):
            return result, False
    spent = clock.now() - began
    result = uninterrupted(instance, own.method, **dict(options, time_limit=max(limit - spent, 0)))
    notes = ("the solver alone found no proof, so the presolve was switched on", *result.notes)
    return replace(result, seconds=result.seconds + spent, notes=notes), True


def _searchable(instance: Instance, model: str) -> bool:
    """Whether a solver is likely to prove this model in seconds without the presolve."""
    if model == "time-indexed":
        return len(instance) <= 2 * _SEARCHED_JOBS and len(instance) * scale(instance).horizon <= _SEARCHED_VARIABLES
    return len(instance) <= _SEARCHED_JOBS


def _grounds(result: Result, presolved: bool) -> tuple[str, frozenset[str]]:
    """What gave the result's bound, and the arguments that it rests on."""
    if result.objective == 0:
        return "a cost of 0", arguments_of(result.method, presolved)
    source = result.bound_by or result.method
    if source == PRESOLVE or (result.presolve and result.presolve.closed and source == result.method):
        return PRESOLVE, PRESOLVE_ARGUMENTS
    if source not in METHODS or not METHODS[source].proves:
        source = "simple bound" if source in METHODS else source
        return source, frozenset({source})
    return (source == result.method and result.solver) or source, arguments_of(source, presolved)


def _certified_run(name: str, instance: Instance, own: Own) -> Run:
    """The schedule of `auto`, with only the bound that the checker of certificates accepts."""
    began, limit = clock.now(), math.inf if own.time_limit is None else own.time_limit
    found = uninterrupted(instance, "auto", **dict(own.options, time_limit=limit / 2)).schedule
    verified = certified(instance, found, max(limit - (clock.now() - began), 0))
    cost = None if found is None else found._cost
    proved = verified.infeasible or (found is not None and verified.optimal and verified.objective == found.objective)
    bound, slack = _bound(None if proved else verified.lower_bound, cost)
    status = ("optimal" if proved else "feasible") if found else "unknown"
    return Run(
        instance=name,
        method=own.label,
        status="infeasible" if verified.infeasible else status,
        objective=cost,
        lower_bound=bound,
        seconds=clock.now() - began,
        checked=cost is not None,
        tolerance=slack,
        relies_on=(CERTIFICATE,),
        proved_by=CERTIFICATE if proved else None,
    )


def _bound(bound: Number | None, cost: Fraction | None) -> tuple[Fraction | None, Fraction]:
    """The bound, and the error that it took on as a float. Without one, the cost is proved."""
    if bound is None:
        return cost, Fraction(0)
    return exact(bound), Fraction(math.ulp(bound) if isinstance(bound, float) else 0)


def _warm_up(instance: Instance, own: Own) -> None:
    """Load a method's modules and kernels on a few jobs, so that the first instance is not timed with them."""
    data = instance._data
    key = (own.method, len(set(data.w)) > 1, any(data.r), own.options["solver"])
    with _warming:
        if key in _warmed:
            return
        _warmed.add(key)
        jobs = range(_WARM_UP_JOBS)
        small = Instance(
            [3 + 7 * j % 10 for j in jobs],
            [40 - 2 * (7 * j % 10) for j in jobs],
            [1 + j % 3 * key[1] for j in jobs],
            [2 * j * key[2] for j in jobs],
        )
        options = {name: own.options[name] for name in ("solver", "polish", "presolve", "method_options")}
        with suppress(UnsupportedError, SolverError):
            uninterrupted(small, "auto" if own.method == CERTIFICATE else own.method, time_limit=0.5, **options)


def _outside_run(name: str, instance: Instance, foreign: Foreign, code: Outside) -> Run:
    if foreign.columns and (omitted := foreign.columns.omits(instance)):
        raise UnsupportedError(
            f"the instance has {' and '.join(omitted)}, which the code's columns {foreign.columns} leave out"
        )
    answer = code.ask(instance, math.inf if foreign.time_limit is None else foreign.time_limit)
    if answer.failure or answer.flaw:
        return Run(
            instance=name,
            method=foreign.label,
            status="time-out" if answer.failure == "time-out" else "error",
            seconds=answer.seconds,
            note="\n".join(filter(None, [answer.detail or answer.flaw, answer.error_output])),
        )
    return Run(
        instance=name,
        method=foreign.label,
        status="claimed",
        objective=answer.objective,
        lower_bound=answer.objective,
        seconds=answer.seconds,
        checked=answer.schedule is not None,
        tolerance=Fraction(0) if answer.schedule else tolerance(instance),
        relies_on=(f"outside code {foreign.label}",),
    )

"""What a back end is given and what it answers. All of it crosses a pipe, so it is plain data."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tardiness.models.linear import Floats, LinearModel
from tardiness.problem.errors import InputError, LicenceError, SolverError, TardinessError
from tardiness.search.child.inside import Message

ABSOLUTE_GAP = 0.5
"""Costs are whole numbers, so a bound this close to one proves it. The relative gap is always set to 0."""

NO_NUMBER = 1e19
"""Solvers write 1e20 or more for a number that they do not have."""

_BOUND_SECONDS = 0.05


class Arrays(NamedTuple):
    """A model by rows, without scipy. A constant is a last column fixed at 1, which no solver or format mishandles."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    row_starts: NDArray[np.integer]
    columns: NDArray[np.integer]
    coefficients: Floats

    @classmethod
    def of(cls, model: LinearModel) -> Arrays:
        by_column: list[Any] = [model.cost, model.lower, model.upper, model.integer]
        if model.constant or not model.columns:
            by_column = [np.append(a, last) for a, last in zip(by_column, (model.constant, 1, 1, False), strict=True)]
        cost, lower, upper, integer = by_column
        rows = model.matrix
        return cls(cost, lower, upper, integer, model.row_lower, model.row_upper, rows.indptr, rows.indices, rows.data)

    def completed(self, values: Floats) -> Floats:
        """The values of the model's columns, and that of the constant's."""
        return np.append(values, np.ones(len(self.cost) - len(values)))


@dataclass(frozen=True)
class Task:
    """One solve."""

    solver: str
    model: Arrays
    start: Floats | None
    interior_point: bool
    gap: float
    """The absolute gap at which to stop."""
    deadline: float
    """On the clock of `time.time`, which two processes share."""
    threads: int
    seed: int
    options: Mapping[str, Any]
    log: bool
    presolve: bool = True

    @property
    def seconds(self) -> float:
        """The time left, as a number that every solver takes for its limit."""
        return min(max(self.deadline - time.time(), 0.01), 1e8)


class Terms(NamedTuple):
    """What a solver may leave unexplored, as read back from it after the user's options are set."""

    relative_gap: float = 0.0
    absolute_gap: float = ABSOLUTE_GAP
    cutoff: float = math.inf
    dual_tolerance: float = 0.0
    doubt: str = ""
    """Why its bounds cannot be believed at all under these options."""


class LicenceTooSmall(LicenceError):
    """The licence is good, but not for so large a model."""


class Report(NamedTuple):
    """The solver's last word. Its status is not asked for: only a bound can prove a schedule optimal."""

    bound: float
    """Infinite if it found the model infeasible; minus infinity if it has no bound."""
    status: str
    """Its own words for why it stopped."""

    @classmethod
    def finite(cls, bound: float, status: str) -> Report:
        """For a solver that has not called the model infeasible, so that a huge bound stands for none."""
        return cls(bound if abs(bound) < NO_NUMBER else -math.inf, status)


class Link:
    """A back end's line to the search: `terms`, `accepted`, `solution` and `bound`, then `report` or `error`."""

    def __init__(self, send: Callable[[Message], None], stopping: threading.Event | None = None) -> None:
        self.send = send
        self.stopping = stopping or threading.Event()
        self._bound = -NO_NUMBER
        self._bound_sent = -math.inf
        self._accepted: bool | None = None

    def terms(self, terms: Terms) -> None:
        """Say this before the first bound."""
        self.send(("terms", terms))

    def solution(self, values: ArrayLike) -> None:
        self.send(("solution", np.array(values, float)))

    def bound(self, bound: float) -> None:
        """Pass on a bound of the running search. Exactly 0 may stand for none, and can wait for the report."""
        if bound and self._bound < bound < NO_NUMBER and time.monotonic() >= self._bound_sent + _BOUND_SECONDS:
            self._bound, self._bound_sent = bound, time.monotonic()
            self.send(("bound", bound))

    def accepted(self, accepted: bool) -> None:
        """Say whether the solver took the start. The first word counts."""
        if self._accepted is None:
            self._accepted = accepted
            self.send(("accepted", accepted))


def perform(task: Task, link: Link) -> None:
    """Run the task's back end, and end with a `report` or an `error` whatever happens."""
    try:
        link.send(("report", import_module(f"tardiness.models.solvers.{task.solver}").solve(task, link)))
    except TardinessError as error:
        link.send(("error", error))
    except Exception as error:
        link.send(("error", SolverError(f"{task.solver} failed: {type(error).__name__}: {one_line(error)}")))


def one_line(text: object) -> str:
    return " ".join(str(text).split())


def set_options(task: Task, ours: Mapping[str, Any], put: Callable[[str, Any], object]) -> None:
    """Set our options and then the user's. Whatever the solver raises becomes an error that names the option."""
    for name, value in (*ours.items(), *task.options.items()):
        try:
            put(name, value)
        except Exception as fault:
            raise InputError(f"{task.solver} refuses the option {name}={value}: {one_line(fault)}") from None


def typed(value: Any, like: Any) -> Any:
    """An option's value in the type of its current value `like`. The command line gives every value as text."""
    if isinstance(like, str):
        return str(value)
    words = {"true": 1, "on": 1, "yes": 1, "false": 0, "off": 0, "no": 0}
    try:
        number = float(words.get(str(value).lower(), value))
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(like, bool) and number not in (0, 1):
        raise ValueError("expected true or false")
    if math.isnan(number) or (isinstance(like, int) and not number.is_integer()):
        raise ValueError("expected a whole number" if isinstance(like, int) else "expected a number")
    return type(like)(number)

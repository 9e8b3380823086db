"""What `solve` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number
from tardiness.problem.schedule import Schedule

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Progress(NamedTuple):
    """The best cost and bound at one moment of a solve."""

    seconds: float
    objective: Number | None
    lower_bound: Number | None


@dataclass(frozen=True)
class WarmStart:
    """The schedule that a method was started from."""

    method: str
    """The heuristic's name, or `given` for the user's own sequence."""
    objective: Number | None
    """Its cost; None if no feasible start was found."""
    polished: Number | None = None
    """The best cost after local search; None if there was none. A short exact try before it may have helped."""
    accepted: bool | None = None
    """Whether the solver took it; None where that cannot be told."""


@dataclass(frozen=True)
class Presolve:
    """What the presolve did to a model."""

    variables: int
    """The size of the model without presolve."""
    removed: int
    lower_bound: Number
    closed: bool
    """The presolve's bound alone met the cost of the start."""
    seconds: float
    switched_off: tuple[str, ...] = ()
    """Each reduction that was not used, and why."""


@dataclass(frozen=True)
class OwnObjective:
    """The objective that the user gave to a built model, in place of the cost."""

    value: Number | None
    """None without a solution."""
    bound: Number | None
    """No solution is better: an upper bound if `maximised`. None if there is none."""
    maximised: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best schedule found, and how far from the optimum it can be."""

    instance: Instance
    status: Status
    """`optimal` only when a valid bound meets the objective, compared exactly."""
    schedule: Schedule | None
    lower_bound: Number | None
    """No optimum is lower. None for an infeasible instance, or if nothing is known of an objective of your own."""
    method: str
    solver: str | None = None
    seconds: float = 0.0
    """Wall time, without one-time compilation."""
    warm_start: WarmStart | None = None
    presolve: Presolve | None = None
    stopped_by: str | None = None
    """`time`, `memory` or `interrupt`, if one of them ended the search before a proof."""
    conflict: tuple[str, ...] = ()
    """For an infeasible instance, constraints that cannot all hold."""
    horizon: Number | None = None
    """The latest end that the user allowed, or else under rules the latest that was searched."""
    notes: tuple[str, ...] = ()
    statistics: dict[str, int] = field(default_factory=dict)
    """The method's own counts, such as `nodes` or `states`."""
    history: tuple[Progress, ...] = ()
    schedule_by: str | None = None
    """The stage that found the schedule, such as `edd`, `local search`, `presolve` or the method itself."""
    bound_by: str | None = None
    """The stage that gave the bound."""
    scope: str | None = None
    """The limits of the status and the bound in words, if they do not hold for all schedules."""
    own_objective: OwnObjective | None = None
    """If it is there, the status, objective, bound and gap speak of it, and the cost is `schedule.objective`."""

    @property
    def objective(self) -> Number | None:
        """The schedule's cost, recomputed from the instance; or the value of an objective of your own."""
        if self.own_objective is not None:
            return self.own_objective.value
        return None if self.schedule is None else self.schedule.objective

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of it; None without both."""
        value, (_, bound) = self.objective, self._bound
        if value is None or bound is None:
            return None
        return abs(value - bound) / abs(value or bound or 1)

    @property
    def _bound(self) -> tuple[str, Number | None]:
        """The name and value of the bound that a proof has to close."""
        own = self.own_objective
        return ("upper bound", own.bound) if own and own.maximised else ("lower bound", self.lower_bound)

    def __repr__(self) -> str:
        name, bound = self._bound
        parts = {} if self.schedule is None or self.own_objective else self.schedule.cost_parts
        split = f" ({', '.join(f'{part} {cost}' for part, cost in parts.items())})" if len(parts) > 1 else ""
        return (
            f"<Result {self.status}{f' ({self.scope})' if self.scope else ''}: "
            f"objective {self.objective}{split}, {name} {bound}, by {self.method} in {self.seconds:.2f} s>"
        )

    def _repr_html_(self) -> str:
        from tardiness.io.notebook import result_html

        return result_html(self)

"""Weaker rules than the user's. They give bounds where no grid or horizon is proved to be enough."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations

from tardiness.problem.exact_data import ExactData
from tardiness.problem.rule_forms import plain_form
from tardiness.problem.rule_symbols import Both, Comparison, Condition, Either, Group
from tardiness.problem.rules import Quantity
from tardiness.search.pull import Pull, directions, pull_of

_MOST_MADE_LATE = 4  # each doubles the sides of a choice


def closed(said: Sequence[Condition], data: ExactData) -> list[Condition]:
    """Without strict inequalities. Where it helps a job to be tardy, it may count as that from its due date on."""

    def close(inequality: Comparison) -> Condition:
        late = [Quantity("is_tardy", j, j) for j in pull_of(inequality, data).made_late]
        terms = {quantity: value for quantity, value in inequality.terms.items() if quantity not in late}

        def counting(jobs: Sequence[Quantity]) -> Comparison:
            return Comparison(terms, "<=", inequality.limit - sum(inequality.terms[quantity] for quantity in jobs))

        def from_due_date(job: int) -> Comparison:
            return Comparison({Quantity("end", job, job): Fraction(-1)}, "<=", Fraction(-data.d[job], data.time_scale))

        if len(late) > _MOST_MADE_LATE:
            return counting(late)
        subsets = (jobs for size in range(len(late) + 1) for jobs in combinations(late, size))
        return Either(Both([counting(jobs), *(from_due_date(q.job) for q in jobs)]) for jobs in subsets)

    def change(comparison: Comparison) -> Condition:
        if comparison.sense == "==" and not any(quantity.kind == "is_tardy" for quantity in comparison.terms):
            return comparison
        return Both(map(close, directions(comparison)))

    return [plain_form(_changed(condition, change), data) for condition in said]


def only(wanted: Callable[[Pull], bool], said: Sequence[Condition], data: ExactData) -> list[Condition]:
    """Without the other inequalities."""

    def change(comparison: Comparison) -> Condition:
        ways = directions(comparison)
        kept = [each for each in ways if wanted(pull_of(each, data))]
        return comparison if len(kept) == len(ways) else Both(kept)

    return [plain_form(_changed(condition, change), data) for condition in said]


def after_rounding_down(said: Sequence[Condition], step: Fraction) -> list[Condition]:
    """What still holds of closed rules when every time is rounded down to a grid that holds the data.

    An end or a tardiness falls by less than a step, an earliness rises by less than one, and no job becomes tardy.
    """

    def loosen(inequality: Comparison) -> Comparison:
        signs = {"end": -1, "tardiness": -1, "earliness": 1}
        changes = [signs.get(quantity.kind, 0) * value for quantity, value in inequality.terms.items()]
        rise = step * sum(change for change in changes if change > 0)
        return Comparison(inequality.terms, "<", inequality.limit + rise) if rise else inequality

    return [_changed(condition, lambda each: Both(map(loosen, directions(each)))) for condition in said]


def _changed(said: Condition, change: Callable[[Comparison], Condition]) -> Condition:
    if isinstance(said, Comparison):
        return change(said)
    assert isinstance(said, Group)
    return type(said)(_changed(part, change) for part in said.parts)

"""Whether the runs on one instance can all be right, and which of those that agree are independent."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from tardiness.problem.numbers import plain
from tardiness.validation.campaigns.runs import Run

KNOWN = "the known optimum"


class Contradiction(NamedTuple):
    """Two statements on one instance that cannot both hold."""

    instance: str
    methods: tuple[str, str]
    message: str


def known_run(instance: str, value: Fraction, tolerance: Fraction) -> Run:
    """A known optimum, as one more voice."""
    return Run(
        instance=instance,
        method=KNOWN,
        status="claimed",
        objective=value,
        lower_bound=value,
        tolerance=tolerance,
        relies_on=(KNOWN,),
    )


def contradictions(runs: list[Run]) -> Iterator[Contradiction]:
    """Each pair in which one's bound lies above the other's cost. Two different optima are such a pair."""
    for pair in combinations(runs, 2):
        for high, low in (pair, pair[::-1]):
            if _rules_out(high, low):
                message = f"{_bound_words(high)}, but {_cost_words(low)}"
                if (one := str(_shown(high.lower_bound))) == str(_shown(low.objective)):
                    message += f" (they differ past the digits of {one}: {high.lower_bound} and {low.objective})"
                yield Contradiction(high.instance, (high.method, low.method), message)


def shared_arguments(first: Run, second: Run) -> frozenset[str]:
    """What two proofs both rest on; nothing if they are independent."""
    return frozenset(first.relies_on) & frozenset(second.relies_on)


def agreeing_pairs(runs: list[Run]) -> Iterator[tuple[Run, Run]]:
    """The pairs that both settled the instance, with one value."""
    for first, second in combinations([run for run in runs if run.done], 2):
        if not _rules_out(first, second) and not _rules_out(second, first):
            yield first, second


def _rules_out(high: Run, low: Run) -> bool:
    if low.objective is None:
        return False
    if high.status == "infeasible":
        return True
    slack = high.tolerance + (0 if low.checked else low.tolerance)
    return high.lower_bound is not None and high.lower_bound > low.objective + slack


def _bound_words(run: Run) -> str:
    if run.status == "infeasible":
        return f"{run.method} proved that there is no schedule"
    if run.done:
        return _optimum_words(run)
    return f"{run.method} proved a bound of {_shown(run.lower_bound)}"


def _cost_words(run: Run) -> str:
    if run.checked:
        return f"{run.method} has a checked schedule that costs {_shown(run.objective)}"
    return _optimum_words(run)


def _optimum_words(run: Run) -> str:
    verb = "is" if run.method == KNOWN else "claimed" if run.status == "claimed" else "proved"
    return f"{run.method} {verb} {_shown(run.objective)}"


def _shown(value: Fraction | None) -> int | float | None:
    return None if value is None else plain(value)

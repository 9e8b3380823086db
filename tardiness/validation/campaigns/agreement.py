"""Whether the runs on one instance can all be right, who is wrong if not, and how many proofs there are."""

from __future__ import annotations

from collections.abc import Collection, Iterator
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


class Agreement:
    """What the runs on one instance establish together."""

    def __init__(self, runs: list[Run], known: Run | None) -> None:
        self.runs, self.voices = runs, [*runs, *filter(None, [known])]
        self.contradictions = list(_contradictions(self.voices))
        self.wrong: dict[str, Contradiction] = {}
        """Those shown to be wrong, each with the evidence."""
        voice = {run.method: run for run in self.voices}
        for found in self.contradictions:  # nothing outweighs a schedule
            if voice[found.methods[1]].checked:
                self.wrong.setdefault(found.methods[0], found)
        for found in self.contradictions:  # a proof outweighs a bare claim, unless that is the known optimum
            high, low = (voice[method] for method in found.methods)
            disputed = any(other.methods == (high.method, KNOWN) for other in self.contradictions)
            if high.status != "claimed" and high.method not in self.wrong and not disputed:
                self.wrong.setdefault(low.method, found)
        for found in self.contradictions:  # and the known optimum outweighs an outside code
            if KNOWN in found.methods and KNOWN not in self.wrong and known is not None:
                (other,) = set(found.methods) - {KNOWN}
                if voice[other].status == "claimed" and not any(_rules_out(run, known) for run in self._proving()):
                    self.wrong.setdefault(other, found)
        self.undecided = [found for found in self.contradictions if not self.wrong.keys() & set(found.methods)]
        doubted = {*self.wrong, *(method for found in self.undecided for method in found.methods)}
        self._standing = [run for run in self.voices if run.done and run.method not in doubted]
        self.solved = [run for run in self._standing if run is not known]
        self.agreeing: list[tuple[Run, Run]] = []
        self.proofs = 0
        """The most proofs of the optimum among which no two share an argument. A claim is no proof."""
        self.discount(())

    def discount(self, methods: Collection[str]) -> None:
        """Let these methods confirm nothing, since they are wrong on another instance."""
        believed = [run for run in self._standing if run.method not in methods]
        self.agreeing = list(combinations(believed, 2))
        self.proofs = _most_apart(list({frozenset(run.relies_on) for run in believed if run.status != "claimed"}))

    def _proving(self) -> list[Run]:
        return [run for run in self.runs if run.status != "claimed" and run.method not in self.wrong]


def _most_apart(arguments: list[frozenset[str]]) -> int:
    if not arguments:
        return 0
    first, *rest = arguments
    apart = [other for other in rest if not first & other]
    return max(1 + _most_apart(apart), _most_apart(rest) if len(apart) < len(rest) else 0)


def _contradictions(runs: list[Run]) -> Iterator[Contradiction]:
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

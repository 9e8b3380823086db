"""Why an instance has no schedule: a set of constraints that conflict, and from which none can be left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

from tardiness.problem.exact_data import FIRST
from tardiness.problem.instance import Instance
from tardiness.problem.rule_check import Rule, rule_name

_Test = Callable[[Instance, Sequence[Rule], Fraction | None], bool | None]
"""Whether an instance has no schedule under the rules and the horizon; None if that could not be told."""

# Without rules and setups most jobs can be left out of a test, so those go first. Setups are the most numerous.
_ORDER_OF_REMOVAL = (
    "rule",
    "deadline",
    "precedence",
    "release",
    "break",
    "setup",
    "changeover",
    "whole jobs",
    "horizon",
)
_ORDER_OF_TELLING = (
    "deadline",
    "precedence",
    "release",
    "break",
    "setup",
    "changeover",
    "whole jobs",
    "rule",
    "horizon",
)


class _Constraint(NamedTuple):
    kind: str
    key: Any
    """A job, a pair of jobs, the horizon, or a place in the list of breaks, changeovers or rules."""


def precedence_cycle(instance: Instance) -> tuple[str, ...]:
    """The precedences along one cycle, or nothing if there is none."""
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for a, b in instance._data.precedences:
        sorter.add(b, a)
    try:
        sorter.prepare()
    except CycleError as error:
        arcs = list(pairwise(error.args[1]))
        first = arcs.index(min(arcs))
        return tuple(_words(instance, (), _Constraint("precedence", arc)) for arc in arcs[first:] + arcs[:first])
    return ()


def explain(
    instance: Instance, rules: Sequence[Rule], horizon: Fraction | None, is_infeasible: _Test
) -> tuple[tuple[str, ...], bool]:
    """Constraints of an infeasible instance that conflict on their own, and whether each was proved to be needed.

    Half of the candidates are dropped at a time, so k needed constraints among m take about 2k·log₂(m/k) tests.
    `horizon` is the user's own, and counts as a constraint.
    """
    if cycle := precedence_cycle(instance):
        return cycle, True
    conflict = _Conflict(instance, rules, horizon, is_infeasible)
    conflict.drop(conflict.of_kind("setup") + conflict.of_kind("changeover"))
    for kind in _ORDER_OF_REMOVAL:
        conflict.narrow(conflict.of_kind(kind))
    words = [_words(instance, rules, each) for kind in _ORDER_OF_TELLING for each in conflict.of_kind(kind)]
    return tuple(words), conflict.decided


class _Conflict:
    """A set of constraints that is known to be infeasible at every moment."""

    def __init__(
        self, instance: Instance, rules: Sequence[Rule], horizon: Fraction | None, is_infeasible: _Test
    ) -> None:
        self._data, self._rules, self._is_infeasible = instance._data, rules, is_infeasible
        self._instance, self._arguments = instance, instance._arguments()
        keys: dict[str, Iterable[Any]] = {
            "rule": range(len(rules)),
            "deadline": self._data.deadline,
            "precedence": self._data.precedences,
            "release": [j for j, release in enumerate(self._data.r) if release],
            "break": range(len(self._data.breaks)),
            "setup": self._data.setups,
            "changeover": range(len(self._data.changeovers)),
            "whole jobs": [None] if self._data.fences else [],
            "horizon": [] if horizon is None else [horizon],
        }
        self._kept = frozenset(_Constraint(kind, key) for kind in keys for key in keys[kind])
        self._feasible: list[frozenset[_Constraint]] = []
        self.decided = True
        """Every test so far got an answer."""

    def of_kind(self, kind: str) -> list[_Constraint]:
        return sorted(each for each in self._kept if each.kind == kind)

    def narrow(self, candidates: list[_Constraint]) -> None:
        """Drop all the candidates that the conflict can do without."""
        if self.decided and not self.drop(candidates) and len(candidates) > 1:
            half = len(candidates) // 2
            self.narrow(candidates[half:])
            self.narrow(candidates[:half])

    def drop(self, candidates: list[_Constraint]) -> bool:
        """Drop the candidates if the rest still conflicts."""
        if self._kept.isdisjoint(candidates):
            return True
        jobs, rest = self._relevant(self._kept.difference(candidates))
        if not (jobs or rest) or any(rest <= known for known in self._feasible[-64:]):
            return False
        answer = self._is_infeasible(*self._relaxation(jobs, rest))
        if answer is None:
            self.decided = False
        elif answer:
            self._kept = rest
        else:
            self._feasible.append(rest)
        return bool(answer)

    def _relevant(self, constraints: frozenset[_Constraint]) -> tuple[list[int], frozenset[_Constraint]]:
        """The jobs and constraints that decide whether there is a schedule.

        A job that no deadline waits for can go last. It can then be left out, unless a rule may speak of it, the
        horizon waits for it, or it may serve to get round a long setup.
        """
        kinds = {each.kind for each in constraints}
        if kinds & {"rule", "horizon"} or ("deadline" in kinds and kinds & {"setup", "changeover"}):
            return list(range(len(self._data.p))), constraints
        before: dict[int, list[int]] = {}
        for kind, key in constraints:
            if kind == "precedence":
                before.setdefault(key[1], []).append(key[0])
        waiting = [key for kind, key in constraints if kind == "deadline"]
        jobs = set(waiting)
        while waiting:
            found = set(before.get(waiting.pop(), ())) - jobs
            jobs |= found
            waiting += found
        if not jobs:
            return [], frozenset()
        return sorted(jobs), frozenset(
            each
            for each in constraints
            if each.kind in ("break", "whole jobs")
            or (each.key[1] if isinstance(each.key, tuple) else each.key) in jobs
        )

    def _relaxation(
        self, jobs: list[int], constraints: frozenset[_Constraint]
    ) -> tuple[Instance, list[Rule], Fraction | None]:
        whole, ids = self._arguments, self._arguments["ids"]
        keys: dict[str, list[Any]] = {kind: [] for kind in _ORDER_OF_REMOVAL}
        for kind, key in sorted(constraints):
            keys[kind].append(key)
        pairs = [(None if a == FIRST else ids[a], ids[b]) for a, b in keys["setup"]]
        changeovers, calendar = list(whole["changeovers"].items()), self._instance._calendar
        names = ("processing", "due", "due_from", "ids", "family")
        kept = {name: whole[name] and [whole[name][j] for j in jobs] for name in names}
        kept |= {
            "release": [whole["release"][j] if ("release", j) in constraints else 0 for j in jobs],
            "deadline": [whole["deadline"][j] if ("deadline", j) in constraints else None for j in jobs],
            "precedences": [(ids[a], ids[b]) for a, b in keys["precedence"]],
            "breaks": [whole["breaks"][k] for k in keys["break"]],
            "setups": {pair: whole["setups"][pair] for pair in pairs},
            "changeovers": dict(changeovers[k] for k in keys["changeover"]),
            "set_up_for": whole["set_up_for"],
        }
        instance = Instance._made(kept, calendar if keys["whole jobs"] else None)
        return instance, [self._rules[k] for k in keys["rule"]], next(iter(keys["horizon"]), None)


def _words(instance: Instance, rules: Sequence[Rule], constraint: _Constraint) -> str:
    (kind, key), ids, data = constraint, instance.ids, instance._data
    if kind == "rule":
        return rule_name(key + 1, rules[key])
    if kind == "precedence":
        frozen = data.implied and key in data.precedences[-data.implied :]
        return f"{ids[key[0]]}{', which is frozen,' if frozen else ''} before {ids[key[1]]}"
    if kind == "setup":
        return f"setup from {'the start' if key[0] == FIRST else ids[key[0]]} to {ids[key[1]]}"
    if kind == "changeover":
        return "changeover from {} to {}".format(*list(data.changeovers)[key])
    if kind == "whole jobs":
        return "no pause within a job"
    if kind == "horizon":
        return f"horizon {instance._when(key, closing=True)}"
    if kind == "break":
        begin, end = (Fraction(edge, data.time_scale) for edge in data.breaks[key])
        return f"break from {instance._when(begin)} to {instance._when(end, closing=True)}"
    if instance._calendar:
        time = Fraction((data.deadline if kind == "deadline" else data.r)[key], data.time_scale)
        return f"{kind} of {ids[key]} ({instance._when(time, closing=kind == 'deadline')})"
    return f"{kind} of {ids[key]}"

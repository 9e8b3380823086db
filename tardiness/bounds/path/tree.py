"""The parts of the schedules that are still open, of which the one with the least bound is worked on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from tardiness.bounds.path import steps
from tardiness.bounds.path.arcs import ArcGraph
from tardiness.bounds.path.bound import MOST_ARCS, PathBound
from tardiness.bounds.path.labels import search_labels
from tardiness.bounds.path.runs import FAR
from tardiness.problem.rules import Row
from tardiness.search.method import Feature
from tardiness.search.state import NO_COST

_BYTES_AN_ARC = 16  # with its share of the nodes
_FIRST_WIDTH, _MOST_WIDTH = 300, 10**7
_FEWEST_ARCS, _ARCS_A_PAIR, _CRAMPED_A_PAIR = 1_000_000, 150, 10
_ROOM_FOR_RULES = 3
_CALM_GROWTH, _MOST_BATCH = 1.02, 8
_WORK_A_LABEL = 300  # a label takes as long as visiting so many arcs


@dataclass
class _Part:
    bound: PathBound
    failed: dict[Row, int] = field(default_factory=dict)
    width: int = _FIRST_WIDTH
    labelled_at: int = 0
    batch: int = steps.JOBS_A_SPLIT
    """The jobs for the next split. They get more while splits do not enlarge the graph."""
    room: int = 0
    """The most arcs that splitting may make."""


class Tree:
    """Starts from a bound that has been tuned on nodes or arcs. Nodes are joined by at most `most_arcs` arcs."""

    def __init__(self, root: PathBound, most_arcs: int = MOST_ARCS, cramped: bool = False) -> None:
        self._root, self._search, self._parts, self._most_arcs = root, root.search, [_Part(root)], most_arcs
        # Splitting mends each place of a long schedule on its own, where halving multiplies the parts. So the more
        # jobs there are, the longer it is the better way.
        self._least_room = max(_FEWEST_ARCS, (_CRAMPED_A_PAIR if cramped else _ARCS_A_PAIR) * root.problem.n**2)
        self.work = 0
        """The nodes and arcs visited."""

    @property
    def parts(self) -> list[PathBound]:
        return [part.bound for part in self._parts if not part.bound.done]

    @property
    def floor(self) -> int:
        return min((part.floor for part in self.parts), default=NO_COST)

    def below(self, aim: int) -> Tree:
        """One that goes on by itself from the open parts, and looks only for schedules that cost less than `aim`."""
        first, *others = (part.copy() for part in self.parts)
        twin = Tree(first)
        twin._parts += map(_Part, others)
        for part in (first, *others):
            part.aim_below(aim)
        return twin

    def shrink(self, small: int) -> bool:
        """Take the steps to arcs and those for rules, and split while there are more than `small` arcs in all.

        Returns False if there is no room for the arcs, or no time.
        """
        resting: list[_Part] = []
        for part in self._turns(resting):
            if not isinstance(part.bound.graph, ArcGraph):
                if not part.bound.on_arcs(self._most_arcs):
                    return False
            elif not self._step_for_rules(part):
                large = sum(each.graph.size for each in self.parts) > small
                if not (large and self._split(part)):
                    resting.append(part)
        return not self._search.stopped()

    def exhaust(self, halving: bool) -> bool:
        """Go on until nothing is left. A part that outgrows its room is halved, or else the answer is False."""
        for part in self._turns([]):
            bound = part.bound
            if not isinstance(bound.graph, ArcGraph):
                going = bound.on_arcs(self._most_arcs)
            else:
                going = self._step_for_rules(part) or self._label(part) or self._split(part)
            if going or not bound.open:
                continue
            if not halving or not (self._branch(part, steps.halves(bound)) or self._last_resort(part)):
                return False
        return not self.parts

    def _turns(self, resting: list[_Part]) -> Iterator[_Part]:
        """The part to work on, again and again. When the parts fill the memory, it is the newest."""
        while True:
            self._parts = [part for part in self._parts if not part.bound.done]
            awake = [part for part in self._parts if not any(part is other for other in resting)]
            if not self._parts:  # a better schedule from elsewhere may have closed the last of them
                self._root.elsewhere = NO_COST
                self._root.report(FAR)
            if not awake or self._search.stopped():
                return
            held = _BYTES_AN_ARC * sum(part.bound.graph.size for part in self._parts)
            crowded = 3 * held > self._search.settings.memory_limit
            part = awake[-1] if crowded else min(awake, key=lambda part: part.bound.floor)
            part.bound.elsewhere = min((each.bound.floor for each in self._parts if each is not part), default=NO_COST)
            part.bound.report(0)
            before = part.bound.work
            yield part
            self.work += part.bound.work - before

    def _room(self, part: _Part) -> int:
        part.room = part.room or min(max(2 * part.bound.graph.size, self._least_room), MOST_ARCS)
        return part.room

    def _step_for_rules(self, part: _Part) -> bool:
        bound = part.bound
        return bound.problem.has(Feature.RULES) and (
            self._branch(part, steps.alternatives(bound))
            or steps.enforce_a_row(bound, part.failed, min(_ROOM_FOR_RULES * self._room(part), MOST_ARCS))
        )

    def _label(self, part: _Part, needed: bool = False) -> bool:
        """Try the dynamic programme, with as much work as the graph has had since the last try."""
        bound = part.bound
        if not needed and bound.work - part.labelled_at < _WORK_A_LABEL * part.width * bound.problem.n:
            return False
        if not needed and not bound.problem.features & ~(Feature.WEIGHTS | Feature.RELEASES):
            return False
        if bound.prune():
            search_labels(bound, part.width)
        part.width, part.labelled_at = 3 * part.width, bound.work
        return True

    def _last_resort(self, part: _Part) -> bool:
        """Every job's end is set, so only the order of those that take no time can be open."""
        return isinstance(part.bound.graph, ArcGraph) and part.width < _MOST_WIDTH and self._label(part, needed=True)

    def _split(self, part: _Part) -> bool:
        bound = part.bound
        if not bound.prune():
            return True
        chosen, size = steps.wrong_jobs(bound)[: part.batch], bound.graph.size
        if not len(chosen):
            return part.width == _FIRST_WIDTH and self._label(part, needed=True)
        if size >= 0.8 * self._room(part):
            return False
        fitted = bound.split(chosen, part.room)
        calm = fitted and bound.graph.size <= _CALM_GROWTH * size
        part.batch = min(part.batch + 1, _MOST_BATCH) if calm else steps.JOBS_A_SPLIT
        return fitted or len(chosen) > steps.JOBS_A_SPLIT

    def _branch(self, part: _Part, narrowings: list[steps.Narrowing]) -> bool:
        """Replace the part by one for each narrowing. Returns whether there were any."""
        if not narrowings:
            return False
        parent = part.bound
        elsewhere, children = parent.elsewhere, [*(parent.copy() for _ in narrowings[1:]), parent]
        for child, narrow in zip(children, narrowings, strict=True):
            narrow(child.facts)
            child.elsewhere = min([elsewhere, *(other.floor for other in children if other is not child)])
            before = child.work
            child.take_in_facts()
            self.work += (child.work - before) * (child is not parent)
        self._search.count("parts", len(children))
        self._parts = [other for other in self._parts if other is not part]
        children.sort(key=lambda child: -child.floor)
        self._parts += [replace(part, bound=child, failed=part.failed.copy()) for child in children]
        return True

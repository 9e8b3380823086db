"""The user's rules as tables, for the kernels that time and rearrange orders.

Each condition is a tree whose leaves are rows. Its *fault* says how far a schedule is from keeping it: about 1 for one
place, one late job or one usual processing time. Sums are floats, which only steer: `Search.offer` checks exactly.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tardiness.problem.rules import ORDER_KINDS, TIME_KINDS, Choice, Quantity, Row
from tardiness.search.costs import Whole
from tardiness.search.jit import Records, helper, record
from tardiness.search.scaled import Ints, Scaled

TIMED, POSITION, BEFORE, DIRECTLY_BEFORE = range(4)
AT_MOST, EQUAL, ALL, ANY = range(4)  # the kinds up to EQUAL are rows
_LEAST_FAULT = 0.1  # so that missing a time by a hair is not almost free
_NO_CAP = 2**62


# A timed quantity is sign · (end − anchor), kept between 0 and cap. `job` is the later one of a pair. A row that can
# delay, and times one or two jobs, gives each the other as `partner`; `rigid` says that delaying both is no help.
_TERM = record("kind job other sign anchor cap node next partner rigid kept trial", "factor")
# A node's descendants follow it, up to `stop`. A row's terms are linked from `first`. `best` is a choice's nearest
# side. `job`, `end` and `forward` are a plan to mend a row. `total` belongs to a trial, `kept` to the current order.
_NODE = record(
    "kind parent root stop first best active touched job end forward", "limit unit total kept miss fault price"
)


class Rules(NamedTuple):
    terms: Records
    """In order of job."""
    first: Ints
    """The terms of job j are first[j]..first[j + 1] - 1."""
    nodes: Records
    rounds: int
    """How often in a row delays may fail to help before an order is given up; 0 if no rule can delay a job."""

    def copy(self) -> Rules:
        """Tables that can be written to."""
        return self._replace(terms=self.terms.copy(), nodes=self.nodes.copy())


def tabulate(problem: Scaled) -> Rules:
    nodes: list[dict[str, float]] = []
    terms: list[dict[str, float]] = []
    usual, delaying = float(problem.p.mean()) + 1, 0

    def add(part: Row | Choice | tuple[Row | Choice, ...], parent: int) -> None:
        nonlocal delaying
        number = len(nodes)
        node: dict[str, float] = {"parent": parent, "root": nodes[parent]["root"] if parent >= 0 else number}
        nodes.append(node)
        if isinstance(part, Row):
            sizes = [abs(value) * (usual if q.kind in TIME_KINDS else 1) for q, value in part.terms]
            node.update(kind=EQUAL if part.equality else AT_MOST, limit=part.limit, unit=max(sizes, default=1))
            terms.extend(_terms_of(problem, part, number))
            delaying += part.can_delay
        elif children := part.sides if isinstance(part, Choice) else part:
            node.update(kind=ANY if isinstance(part, Choice) else ALL)
            for child in children:
                add(child, number)
        else:  # a choice without sides never holds, and an empty side always does
            node.update(kind=AT_MOST, limit=-isinstance(part, Choice), unit=1)
        node.update(stop=len(nodes), first=-1)

    for condition in problem.conditions:
        add(condition, -1)
    terms.sort(key=lambda term: term["job"])
    for number, term in enumerate(terms):
        row = nodes[int(term["node"])]
        term["next"], row["first"] = row["first"], number
    table = _table(terms, _TERM)
    first = np.searchsorted(table["job"], np.arange(problem.n + 1)).astype(np.int64)
    return Rules(table, first, _table(nodes, _NODE), delaying and delaying + len(problem.breaks) + 1)


def _terms_of(problem: Scaled, row: Row, node: int) -> list[dict[str, float]]:
    timed = [(q, value) for q, value in row.terms if q.kind not in ORDER_KINDS]
    paired = 0 < len(timed) <= 2 and row.can_delay
    rigid = paired and all(q.kind in ("start", "end") for q, _ in timed) and not sum(value for _, value in timed)
    terms = []
    for q, value in row.terms:
        partner = -1
        if paired and q.kind not in ORDER_KINDS:
            partner = (timed[-1] if q == timed[0][0] else timed[0])[0].job
        terms.append({"node": node, "factor": value, "partner": partner, "rigid": rigid, **_fields(problem, q)})
    return terms


def _fields(problem: Scaled, q: Quantity) -> dict[str, float]:
    if q.kind in ORDER_KINDS:
        return {"kind": POSITION + ORDER_KINDS.index(q.kind), "job": q.other, "other": q.job}
    anchors = {"start": problem.p, "tardiness": problem.d, "is_tardy": problem.d, "earliness": problem.due_from}
    return {
        "kind": TIMED,
        "job": q.job,
        "other": q.job,
        "sign": -1 if q.kind == "earliness" else 1,
        "anchor": 0 if q.kind == "end" else anchors[q.kind][q.job],
        "cap": 1 if q.kind == "is_tardy" else _NO_CAP,
    }


def _table(rows: list[dict[str, float]], kind: np.dtype[Any]) -> Records:
    table = np.zeros(len(rows), kind)
    for name in kind.names or ():
        table[name] = [row.get(name, 0) for row in rows]
    return table


@helper
def quantity(term: Any, end: Whole, place: Whole, other_place: Whole) -> int:
    """What a term's quantity equals, by the end and place of its job and the place of the other job of a pair."""
    if term.kind == TIMED:
        return min(max(term.sign * (end - term.anchor), 0), term.cap)
    if term.kind == POSITION:
        return int(place + 1)
    return int(other_place < place) if term.kind == BEFORE else int(other_place + 1 == place)


@helper
def excess(row: Any) -> float:
    """How far a row's total is above its limit. Only an equality's can be negative."""
    return row.total - row.limit if row.kind == EQUAL else max(row.total - row.limit, 0.0)


@helper
def mending_end(term: Any, row: Any, value: Whole, end: Whole) -> int:
    """The end nearest to this one at which a timed term, now at `value`, does what it can for its row."""
    steps = excess(row) / term.factor
    whole = int(min(np.ceil(abs(steps)), 2.0**60))
    wanted = min(max(value - whole if steps > 0 else value + whole, 0), term.cap)
    return term.anchor + term.sign * wanted if wanted != value else int(end)


@helper
def fold(nodes: Records, root: Whole) -> float:
    """From the misses of a tree's rows to its own: sums over all of a side, and the least over a choice."""
    k = nodes[root].stop - 1
    while k > root:
        node = nodes[k]
        parent = nodes[node.parent]
        if node.stop == parent.stop or (parent.kind == ANY and node.miss <= parent.miss):  # the last child comes first
            parent.miss, parent.best = node.miss, k
        elif parent.kind == ALL:
            parent.miss += node.miss
        k -= 1
    return nodes[root].miss


@helper
def fault(nodes: Records, root: Whole) -> float:
    """The fault of a condition, by the totals of its rows."""
    for k in range(root, nodes[root].stop):
        row = nodes[k]
        if row.kind <= EQUAL:
            row.miss = abs(excess(row)) / row.unit + _LEAST_FAULT if excess(row) != 0 else 0.0
    return fold(nodes, root)


@helper
def activate(nodes: Records, k: Whole) -> bool:
    """Note whether a node is on the nearest side of every choice above it. Its parent must have had its turn."""
    node = nodes[k]
    node.active = node.parent < 0 or (
        nodes[node.parent].active != 0 and (nodes[node.parent].kind == ALL or nodes[node.parent].best == k)
    )
    return node.active != 0


@helper
def add_up(rules: Rules, slots: Records) -> None:
    """Work out every term and every row's total from the jobs' ends and places."""
    terms, nodes = rules.terms, rules.nodes
    for k in range(len(nodes)):
        nodes[k].total = 0.0
    for k in range(len(terms)):
        term = terms[k]
        slot = slots[np.uint64(term.job)]
        term.trial = quantity(term, slot.end, slot.place, slots[np.uint64(term.other)].place)
        nodes[np.uint64(term.node)].total += term.factor * term.trial

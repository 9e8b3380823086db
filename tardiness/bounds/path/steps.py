"""Chooses the next step for a part whose prices are tuned. A step changes the part, or replaces it by smaller ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph
from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.refine import needed_jobs
from tardiness.bounds.prices import Floats
from tardiness.problem.rules import ORDER_KINDS, Choice, Row
from tardiness.search.scaled import Ints
from tardiness.search.timing import excess, places

Narrowing = Callable[[Facts], None]
"""Makes the facts of a part into those of a smaller one."""

Condition = TypeVar("Condition", bound=Row | Choice)

JOBS_A_SPLIT = 3
_FEW_TERMS = 4
_GROWTH = 6
_ANY_GRAPH = 200_000


def alternatives(part: PathBound) -> list[Narrowing]:
    """The sides of a choice that the relaxation breaks, or the two orders of a pair in such a row; or nothing."""
    facts = part.facts
    for condition in _broken(part, [*facts.choices, *filter(_is_on_few_pairs, facts.rows)]):
        if isinstance(condition, Choice):
            return [partial(Facts.choose, choice=condition, side=side) for side in facts.open_sides(condition)]
        for quantity, _ in condition.terms:
            if quantity.kind == "before" and facts.span(quantity) == (0, 1):
                pair = quantity.job, quantity.other
                return [partial(Facts.order, first=a, second=b) for a, b in (pair, pair[::-1])]
    return []


def enforce_a_row(part: PathBound, failed: dict[Row, int], most: int) -> bool:
    """Take a step towards a graph that keeps a row which it breaks or pays for. Returns whether there was one.

    `failed` gets the rows that take too many arcs, with the gap at that time. They wait until half of it is closed.
    """
    facts, fixed, gap = part.facts, part.fixed, part.ceiling - part.floor
    waiting = [row for row in facts.rows if row not in part.exact and 2 * gap <= failed.get(row, 2 * gap)]

    def needs(row: Row) -> list[int]:
        named = {job for quantity, _ in row.terms for job in quantity[1:]}
        few = len(named) <= _FEW_TERMS and not any(quantity.kind == "directly_before" for quantity, _ in row.terms)
        return [j for j in sorted(named) if not fixed[j]] if few else needed_jobs(row, facts, fixed)

    # A price works far better once its jobs are held once, and that takes fewer arcs than a refinement.
    wanted = sorted((row for row in part.charged if row in waiting), key=lambda row: not needs(row))
    wanted += _broken(part, [row for row in waiting if any(q.kind in ORDER_KINDS for q, _ in row.terms)])
    for row in dict.fromkeys(wanted):
        needed = needs(row)
        if not needed and part.refine(row, min(most, max(_GROWTH * part.graph.size, _ANY_GRAPH))):
            return True
        if 0 < len(needed) <= 2 * JOBS_A_SPLIT and part.split(np.array(needed[:JOBS_A_SPLIT]), most):
            return True
        failed[row] = gap
    return False


def wrong_jobs(part: PathBound) -> Ints:
    """The jobs that the path misses, repeats, puts out of order or pays for.

    Those come first whose price rides on the most disorder in the latest paths, and which have few nodes to copy.
    """
    assert isinstance(part.graph, ArcGraph)
    jobs, n = part.paths[-1][0], part.problem.n
    wrong = np.bincount(jobs, minlength=n) != 1
    if not wrong.any():
        place = places(jobs)
        wrong = (part.facts.precedes & (place[:, None] > place)).any(axis=1)
    wrong[[row.terms[0][0].job for row in part.charged if row.rule < 0]] = True
    disorder = wrong + np.mean([np.abs(np.bincount(jobs, minlength=n) - 1) for jobs, _ in part.paths], axis=0)
    score = disorder * (np.abs(part.duals.prices) + 1.0) / (np.bincount(part.graph.arcs.job, minlength=n)[:n] + 1)
    candidates = np.flatnonzero((disorder > 0) & ~part.fixed & (wrong & ~part.fixed).any())
    return candidates[np.argsort(-score[candidates], kind="stable")]


def halves(part: PathBound) -> list[Narrowing]:
    """A job ends by some time, or after it. Nothing if every job's end is set.

    It is the job on whose cost the latest paths disagree most; failing that, on whose end; or the widest window.
    """
    facts = part.facts
    jobs, ends = map(np.concatenate, zip(*part.paths, strict=True))
    width, middle = facts.latest - facts.earliest, part.typical_ends()
    for score in (_spread(part, jobs, part.problem.cost(jobs, ends)), _spread(part, jobs, ends), width):
        j = int(np.argmax(np.where(width > 0, score, 0)))
        if width[j] > 0 and score[j] > 0.1:
            time = int(facts.earliest[j] + width[j] // 2 if score is width else middle[j])
            time = min(max(time, int(facts.earliest[j])), int(facts.latest[j]) - 1)
            return [partial(Facts.end_by, job=j, time=time), partial(Facts.end_after, job=j, time=time)]
    return []


def _spread(part: PathBound, jobs: Ints, values: Ints) -> Floats:
    """By job, the mean distance of its values from their mean."""
    n = part.problem.n
    counts = np.maximum(np.bincount(jobs, minlength=n), 1)
    return np.bincount(jobs, np.abs(values - (np.bincount(jobs, values, n) / counts)[jobs]), n) / counts


def _is_on_few_pairs(row: Row) -> bool:
    return 0 < sum(quantity.kind == "before" for quantity, _ in row.terms) <= _FEW_TERMS


def _broken(part: PathBound, conditions: Iterable[Condition]) -> list[Condition]:
    """Those that the jobs break at their typical ends."""
    conditions = list(conditions)
    if not conditions:
        return []
    jobs, ends = part.paths[-1]
    if np.array_equal(np.sort(jobs), np.arange(part.problem.n)):
        place = places(jobs)
        ends = ends[place]
    else:
        typical = part.typical_ends()
        place, ends = places(np.argsort(typical, kind="stable")), typical.round().astype(np.int64)
    return [condition for condition in conditions if excess(part.problem, condition, place, ends)]

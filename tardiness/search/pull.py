"""How a comparison of a rule depends on the jobs' ends. Times are counted in the instance's 1/time_scale."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from tardiness.problem.exact_data import ExactData
from tardiness.problem.rule_forms import common_step
from tardiness.problem.rule_symbols import Comparison, Condition
from tardiness.problem.rules import TIME_KINDS, Quantity


class Slope(NamedTuple):
    """The coefficients of one job's times."""

    end: int = 0
    tardiness: int = 0
    earliness: int = 0

    @property
    def pieces(self) -> tuple[int, int, int]:
        """What a later end adds to the row while the job is early, on time and late."""
        return self.end - self.earliness, self.end, self.end + self.tardiness


class Pull(NamedTuple):
    """Σ slopes · times + Σ counts · whole quantities ≤ limit, or < limit. The slopes have no common factor."""

    slopes: dict[int, Slope]
    counts: dict[Quantity, Fraction]
    limit: Fraction
    strict: bool

    @property
    def made_late(self) -> list[int]:
        """The jobs for which it helps to count as tardy. That takes an end strictly after the due date."""
        return [quantity.job for quantity, value in self.counts.items() if quantity.kind == "is_tardy" and value < 0]

    @property
    def can_delay(self) -> bool:
        """Whether an earlier end of some job could break it."""
        return bool(self.made_late) or any(min(s.end, s.tardiness, -s.earliness) < 0 for s in self.slopes.values())

    @property
    def is_difference(self) -> bool:
        """Whether, wherever the jobs lie, it limits just one end or the difference of two."""
        signs = [set(slope.pieces) - {0} for slope in self.slopes.values()]
        return signs in ([{1}, {-1}], [{-1}, {1}]) or (len(signs) <= 1 and all(each <= {1, -1} for each in signs))


def directions(comparison: Comparison) -> list[Comparison]:
    """An equality as two inequalities."""
    if comparison.sense != "==":
        return [comparison]
    return [Comparison(comparison.terms, "<=", comparison.limit), comparison.negated("<=")]


def pull_of(inequality: Comparison, data: ExactData) -> Pull:
    times = {quantity: value for quantity, value in inequality.terms.items() if quantity.kind in TIME_KINDS}
    factor = common_step(times.values()) or Fraction(1)
    slopes: dict[int, Slope] = {}
    for (kind, job, _), value in times.items():
        slopes[job] = slopes.get(job, Slope())._replace(**{kind: int(value / factor)})
    factor /= data.time_scale
    counts = {quantity: value / factor for quantity, value in inequality.terms.items() if quantity not in times}
    return Pull(slopes, counts, inequality.limit / factor, inequality.sense == "<")


def comparisons_in(said: Iterable[Condition]) -> Iterator[Comparison]:
    for condition in said:
        yield from condition.comparisons()

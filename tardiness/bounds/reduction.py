"""What the presolve hands to a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.search.scaled import Ints


class Network(NamedTuple):
    """A graph without cycles. Each schedule that is left is a path from the first node to the last.

    Nodes are in time order and arcs run forwards. A node says that its job ends at its time; several may say the
    same. Job n is no job: the first node, the last, and moments at which the machine waits. Every path keeps the gaps
    between neighbours, release dates, deadlines and breaks.
    It need not hold each job once, nor keep precedences or rules.
    """

    job: Ints
    end: Ints
    tail: Ints
    head: Ints


@dataclass(frozen=True)
class Reduction:
    """If any schedule is cheaper than the search's best, then an optimal one keeps all of this at once.

    The search's best schedule need not keep any of it, so a model adds that schedule's own variables. A window
    may be empty (first above last); then nothing cheaper exists.
    """

    earliest_end: Ints
    latest_end: Ints
    first_place: Ints
    last_place: Ints
    """Places count from 0, and both ends are included."""
    ends: list[Ints] | None = None
    """The possible end times of each job, ascending. None if only the windows are known."""
    precedes: NDArray[np.bool_] | None = None
    """`precedes[i, j]`: i comes somewhere before j. Transitive and free of cycles."""
    switched_off: tuple[str, ...] = ()
    """Each reduction that was not used, and why."""
    neighbours: NDArray[np.bool_] | None = None
    """`neighbours[i, j]`: j may come next after i. Index n is the start as i, and the end as j."""
    network: Network | None = None

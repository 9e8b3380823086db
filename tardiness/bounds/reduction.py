"""What the presolve hands to a model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tardiness.search.scaled import Ints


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

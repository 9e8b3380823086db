"""Emmons' (1969) precedence relations for unweighted jobs, applied until they give nothing more."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.beta.sequence import beta_sequence
from tardiness.search.scaled import Ints


def emmons_matrix(p: Ints, d: Ints, start: int = 0) -> NDArray[np.bool_]:
    """`precedes[i, j]` for jobs in any order. It is transitive, and one optimal order keeps all of it at once."""
    by_length = np.lexsort((d, p))
    index, beta, _, latest = beta_sequence(p[by_length], d[by_length], np.arange(len(p)), start)
    sequence = by_length[index]
    theorem_1 = index[:, None] < index
    theorem_2 = latest[:, None] <= p[sequence] + beta  # which covers theorem 3, where β alone reaches that far
    precedes = np.empty((len(p), len(p)), np.bool_)
    precedes[np.ix_(sequence, sequence)] = np.triu(theorem_1 | theorem_2, 1)
    return precedes

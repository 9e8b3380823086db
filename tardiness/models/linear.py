"""A mixed-integer model as sparse arrays that belong to no solver, and a builder that fills them block by block."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tardiness.search.scaled import Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats = NDArray[np.float64]


class Block(NamedTuple):
    """What the names of some consecutive columns or rows are made from, as in `ends_A_17`."""

    name: str
    size: int
    jobs: Sequence[ArrayLike] = ()
    numbers: Sequence[ArrayLike] = ()

    def names(self, labels: Sequence[str]) -> list[str]:
        """The block's name, then each job's label, then each number."""
        parts = [[labels[j] for j in np.broadcast_to(jobs, self.size).tolist()] for jobs in self.jobs]
        parts += [[str(k).replace("-", "m") for k in np.broadcast_to(ks, self.size).tolist()] for ks in self.numbers]
        return ["_".join(words) for words in zip([self.name] * self.size, *parts, strict=True)]


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Minimise `cost` · x + `constant`, with `row_lower` ≤ `matrix` x ≤ `row_upper` and `lower` ≤ x ≤ `upper`."""

    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    interior_point: bool
    """The root LP is too degenerate for the simplex method."""
    column_blocks: tuple[Block, ...]
    row_blocks: tuple[Block, ...]
    kept_rows: Ints
    """Which of the row blocks' rows are in the matrix; the others were empty or free."""
    is_cost: bool = True
    """The objective is a schedule's cost in the scaled problem's units, and so whole. Only then is a bound of use."""
    solver_presolve: bool = True
    """HiGHS may use its own presolve."""

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    @property
    def size(self) -> str:
        """The size in words."""
        return f"{self.columns:,} columns, {self.rows:,} rows and {self.matrix.nnz:,} nonzeros"

    def objective(self, values: Floats) -> float:
        return float((self.cost * values).sum() + self.constant)

    def holds(self, values: Floats, tolerance: float = 1e-6) -> bool:
        """Whether the values keep every bound and row, and are whole where they have to be."""
        activity, whole = self.matrix @ values, values[self.integer]
        excesses = (
            self.lower - values,
            values - self.upper,
            self.row_lower - activity,
            activity - self.row_upper,
            np.abs(whole - np.rint(whole)),
        )
        return all((excess <= tolerance).all() for excess in excesses)

    def column_names(self, labels: Sequence[str]) -> list[str]:
        """A distinct name for each column, given a label for each job."""
        return distinct([name for block in self.column_blocks for name in block.names(labels)])

    def row_names(self, labels: Sequence[str]) -> list[str]:
        names = [name for block in self.row_blocks for name in block.names(labels)]
        return distinct([names[i] for i in self.kept_rows.tolist()])


def distinct(names: list[str]) -> list[str]:
    """The names, with a number after each one that repeats an earlier one."""
    taken = set(names)
    if len(taken) == len(names):
        return names
    uses: dict[str, int] = {}
    result = []
    for name in names:
        unique = name
        if name in uses:
            while unique in taken:
                uses[name] += 1
                unique = f"{name}_{uses[name]}"
            taken.add(unique)
        else:
            uses[name] = 1
        result.append(unique)
    return result


class Builder:
    """Collects a `LinearModel`. Wherever an array is expected, one number stands for all of the block.

    `jobs` and `numbers` are arrays that only go into names: `columns("ends", k, jobs=[j], numbers=[t])`.
    """

    def __init__(self) -> None:
        self.column_count = 0
        self.row_count = 0
        self._column_blocks: list[Block] = []
        self._row_blocks: list[Block] = []
        self._columns: list[list[NDArray]] = []
        self._rows: list[list[NDArray]] = []
        self._entries: list[Sequence[NDArray]] = []
        self._costs: list[Sequence[NDArray]] = []

    def columns(
        self,
        name: str,
        count: int,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        cost: ArrayLike = 0,
        integer: bool = True,
        jobs: Sequence[ArrayLike] = (),
        numbers: Sequence[ArrayLike] = (),
    ) -> Ints:
        """Add columns, binary unless told otherwise, and give their indices."""
        self._column_blocks.append(Block(name, count, jobs, numbers))
        self._columns.append([np.broadcast_to(part, count) for part in (lower, upper, cost, integer)])
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def rows(
        self,
        name: str,
        count: int,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        jobs: Sequence[ArrayLike] = (),
        numbers: Sequence[ArrayLike] = (),
    ) -> Ints:
        """Add rows for `entries` to fill, and give their indices."""
        self._row_blocks.append(Block(name, count, jobs, numbers))
        self._rows.append([np.broadcast_to(part, count) for part in (lower, upper)])
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Add coefficients. The three are broadcast together, and entries in the same place add up."""
        self._entries.append(np.broadcast_arrays(rows, columns, values))

    def costs(self, columns: ArrayLike, values: ArrayLike) -> None:
        """Add to the cost of columns that exist already."""
        self._costs.append(np.broadcast_arrays(columns, values))

    def build(self, *, interior_point: bool = False) -> LinearModel:
        """The model, without the rows that say nothing: size-limited licences count them."""
        from scipy.sparse import csr_array

        lower, upper, cost, integer = _joined(self._columns, float, float, float, bool)
        np.add.at(cost, *_joined(self._costs, np.int64, float))
        row_lower, row_upper = _joined(self._rows, float, float)
        rows, columns, values = _joined(self._entries, np.int32, np.int32, float)
        matrix = csr_array((values, (rows, columns)), shape=(self.row_count, self.column_count))
        matrix.sum_duplicates()  # SciPy 1.13.0 does not do it by itself
        matrix.eliminate_zeros()
        limited = np.isfinite(row_lower) | np.isfinite(row_upper)
        kept = np.flatnonzero((limited & (np.diff(matrix.indptr) > 0)) | (row_lower > 0) | (row_upper < 0))
        return LinearModel(
            cost=cost,
            constant=0,
            lower=lower,
            upper=upper,
            integer=integer,
            matrix=matrix if len(kept) == self.row_count else matrix[kept],
            row_lower=row_lower[kept],
            row_upper=row_upper[kept],
            interior_point=interior_point,
            column_blocks=tuple(self._column_blocks),
            row_blocks=tuple(self._row_blocks),
            kept_rows=kept,
        )


def _joined(blocks: Sequence[Sequence[NDArray]], *kinds: type) -> list[NDArray]:
    """For each field of the blocks, one flat array of the given type."""
    return [
        np.concatenate([np.empty(0, kind), *(block[k].ravel() for block in blocks)], dtype=kind, casting="unsafe")
        for k, kind in enumerate(kinds)
    ]

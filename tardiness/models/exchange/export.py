"""The content of the files that hold a model and its start. Their objective is the cost in the user's units."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tardiness.models.driver import prepare
from tardiness.models.exchange.labels import job_labels
from tardiness.models.exchange.starts import StartFormat
from tardiness.models.formulation import Formulation
from tardiness.models.linear import Builder, Floats
from tardiness.problem.errors import InputError, TardinessError
from tardiness.problem.exact_data import JobId
from tardiness.problem.numbers import plain
from tardiness.search.scaled import Scaled
from tardiness.search.state import Search

_MILP_SUFFIXES = (".lp", ".mps")
_CP_SAT_SUFFIXES = (".pb", ".pbtxt", ".txt")


class Files(NamedTuple):
    model: bytes
    start: str | None
    """None if there is no start, or if it is inside the model."""


def method_for(path: Path, method: str | None) -> str:
    """The model to write to this file: the one asked for if the file's name suits it, or else the usual one."""
    suffix = path.suffix.lower()
    method = method or ("cp-sat" if suffix in _CP_SAT_SUFFIXES else "time-indexed")
    suffixes = _CP_SAT_SUFFIXES if method == "cp-sat" else _MILP_SUFFIXES
    if suffix not in suffixes:
        raise InputError(f"cannot write the {method} model to {path}: end the name in {' or '.join(suffixes)}")
    return method


def model_files(
    method: str, search: Search, ids: Sequence[JobId], suffix: str, start: StartFormat, remarks: Iterable[str]
) -> Files:
    """Presolve if the settings say so, build the model, and give its files. Remarks go into the comment."""
    built = prepare(method, search.problem, search) if ids else None
    if ids and built is None:
        reason = search.notes[-1] if search.notes else "the time limit came first; raise it"
        raise TardinessError(f"the {method} model was not built: {reason}")
    with tempfile.TemporaryDirectory() as folder:  # both libraries write only to a named file
        draft = Path(folder, "model" + suffix.lower())
        if method == "cp-sat":
            _write_cp_sat(built, search, draft)
            return Files(draft.read_bytes(), None)
        labels = job_labels(ids)
        values = _write_milp(built, search, labels, draft)
        mark = "\\" if draft.suffix == ".lp" else "*"
        head = "".join(f"{mark} {line}\n" for line in _legend(method, search, ids, labels, remarks))
        text = "".join(f"{line}\n" for line in start.lines(values)) if values else None
        return Files(head.encode() + draft.read_bytes(), text)


def in_user_units(cost: Floats, problem: Scaled) -> Floats:
    """Dividing last gives 0.3, where 3 × 0.1 would not."""
    return cost * float(problem.cost_unit.numerator) / float(problem.cost_unit.denominator)


def _write_milp(built: Formulation | None, search: Search, labels: list[str], draft: Path) -> list[tuple[str, str]]:
    """Write the model, and give the start's values by name."""
    import pulp

    from tardiness.models.solvers.task import Arrays
    from tardiness.models.solvers.through_pulp import add_columns, add_rows, weighted_sum

    model = built.model if built else Builder().build()
    arrays, problem = Arrays.of(model), pulp.LpProblem("tardiness")
    names = [*model.column_names(labels), "constant"][: len(arrays.cost)]
    variables = add_columns(problem, arrays, names)
    add_rows(problem, arrays, variables, model.row_names(labels))
    problem += weighted_sum(variables, in_user_units(arrays.cost, search.problem)), "cost"
    (problem.writeLP if draft.suffix == ".lp" else problem.writeMPS)(str(draft))
    if built is None or search.order is None or search.ends is None:
        return []
    values = arrays.completed(built.encode(search.order, search.ends)).astype(np.int64)
    return sorted(zip(names, map(str, values.tolist()), strict=True))


def _write_cp_sat(built: Any, search: Search, draft: Path) -> None:
    if built is None:
        draft.write_bytes(b"")  # the empty model, as text too
        return
    if search.order is not None:
        built.hint(search.order, search.ends)
    if not search.problem.p.all():
        # A response has no names. The ends come first in it; these copies of the ranks, which break ties, come last.
        model = built.model
        index = {variable.name: k for k, variable in enumerate(model.proto.variables)}
        hint = list(model.proto.solution_hint.values)
        for number in range(1, search.problem.n + 1):
            rank, tie = index.get(f"rank_{number}"), model.new_int_var(0, search.problem.n, f"tie_{number}")
            model.add(tie == (0 if rank is None else model.get_int_var_from_proto_index(rank)))
            if hint:
                model.add_hint(tie, 0 if rank is None else hint[rank])
    built.export(draft)


def _legend(
    method: str, search: Search, ids: Sequence[JobId], labels: Sequence[str], remarks: Iterable[str]
) -> Iterator[str]:
    problem = search.problem
    yield f"The {method} model of {problem.n} jobs. The objective is the schedule's cost."
    yield "x_J_K is 1 if job J " + ("takes place K." if method == "positional" else "ends at step K.")
    yield f"Step K is the time {plain(problem.origin)} + {plain(problem.time_unit)} K."
    yield from remarks
    if search.settings.presolve:
        yield "It is presolved: the optimum is kept, but may be lost if you add a constraint."
    if problem.rounded:
        yield "The numbers are rounded, so its optimum is only a lower bound."
    for job, label in zip(ids, labels, strict=True):
        if label != str(job):
            yield f"{label} stands for job {ascii(job)[:150]}."

"""Reads an outside solver's solution of an exported model. The names in it say which model that was."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tardiness.models.domain import order_by_time
from tardiness.models.exchange.labels import job_labels
from tardiness.problem.errors import InputError
from tardiness.problem.exact_data import JobId
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import places

_NAME = re.compile(r"(x_\w+_\d+|rank_\w+|place_end_\d+)", re.ASCII)
_NUMBER = re.compile(r"[-+]?(inf|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)", re.IGNORECASE)
_LARGEST = 2**61


class Solution(NamedTuple):
    """The values that decide a schedule: by name for a MILP model, and by position for CP-SAT."""

    named: dict[str, float]
    listed: list[int]

    @property
    def method(self) -> str:
        if self.listed:
            return "cp-sat"
        return "positional" if any(name.startswith("place_end_") for name in self.named) else "time-indexed"


def parse(content: bytes) -> Solution:
    """Understands the solution and start files of the seven MILP solvers, and CP-SAT's response as text or binary."""
    text = content.decode("utf-8-sig", errors="replace")
    if listed := re.findall(r"^solution: *\[?([-\d, ]+)", text, re.MULTILINE):
        return Solution({}, [int(word) for word in re.findall(r"-?\d+", " ".join(listed))])
    if content[:1] == b"\x08":  # the tag of a response's status
        return Solution({}, _binary_response(content))
    reader = {"<": _xml, "{": _json}.get(text.lstrip()[:1], _lines)
    named: dict[str, float] = {}
    try:
        for name, value in reader(text):
            if _NAME.fullmatch(name):
                named.setdefault(name, float(value))  # dual values and further solutions come later
    except (ValueError, TypeError, LookupError, SyntaxError) as fault:
        raise InputError(f"it is damaged ({fault})") from None
    if bad := [name for name, value in named.items() if not abs(value) < _LARGEST]:
        raise InputError(f"{bad[0]} has the value {named[bad[0]]}")
    return Solution(named, [])


def timed_order(solution: Solution, problem: Scaled, ids: Sequence[JobId]) -> tuple[Ints, Ints | None]:
    """The order, and each job's end if the model's times are exact."""
    n = problem.n
    if listed := solution.listed:
        if len(listed) < n or max(map(abs, listed)) >= _LARGEST:
            raise InputError(f"it is not a solution for {n} jobs")
        ends = np.array(listed[:n], np.int64)
        return order_by_time(problem, ends, np.array(listed[-n:])), ends
    labels = job_labels(ids)
    chosen = _choices(solution.named, labels, ids)
    # A file may leave out zeros, and so every end of a positional model whose jobs all take no time.
    if solution.method == "time-indexed" and (problem.horizon or not chosen.any()):
        ranks = np.array([solution.named.get(f"rank_{label}", 0) for label in labels])
        return order_by_time(problem, chosen, ranks), chosen
    order = np.argsort(chosen)
    if chosen[order].tolist() != list(range(1, n + 1)):
        raise InputError("it does not put one job in each place")
    if not problem.waiting_pays:
        return order, None
    by_place = [round(solution.named.get(f"place_end_{place + 1}", 0)) for place in range(n)]
    return order, np.array(by_place, np.int64)[places(order)]


def _choices(named: dict[str, float], labels: Sequence[str], ids: Sequence[JobId]) -> Ints:
    """For each job, the number in the name of its one x that is 1."""
    chosen: dict[str, list[int]] = {label: [] for label in labels}
    for name, value in named.items():
        if name.startswith("x_") and not math.isclose(value, 0, abs_tol=1e-3):
            label, number = name[2:].rsplit("_", 1)
            if label not in chosen or int(number) >= _LARGEST:
                raise InputError(f"{name} belongs to no job of this instance")
            if not math.isclose(value, 1, abs_tol=1e-3):
                raise InputError(f"{name} is {value}, not 0 or 1; solve the model with its integer columns")
            chosen[label].append(int(number))
    if not any(chosen.values()):
        raise InputError("it holds no solution of an exported model; the solver may have found none")
    for job, numbers in zip(ids, chosen.values(), strict=True):
        if len(numbers) != 1:
            raise InputError(f"it schedules job {job} {len(numbers)} times")
    return np.array([numbers[0] for numbers in chosen.values()], np.int64)


def _lines(text: str) -> Iterator[tuple[str, str]]:
    """A value is the first number after its name. In HiGHS's table the name is last, after two bounds and the value."""
    for line in text.splitlines():
        words = re.split(r'[\s,"]+', line.strip())
        at = next((k for k, word in enumerate(words) if _NAME.fullmatch(word)), None)
        if at is not None and not line.startswith("#"):
            before, after = ([word for word in part if _NUMBER.fullmatch(word)] for part in (words[:at], words[at:]))
            if not after and len(before) < 4:
                raise ValueError(f"{words[at]} has no value")
            yield words[at], after[0] if after else before[3]


def _xml(text: str) -> Iterator[tuple[str, str]]:
    from defusedxml.ElementTree import fromstring

    first = next(fromstring(text.lstrip()).iter("variables"), ())
    return ((variable.attrib["name"], variable.attrib["value"]) for variable in first)


def _json(text: str) -> Iterator[tuple[str, str]]:
    return ((variable["VarName"], variable["X"]) for variable in json.loads(text).get("Vars", ()))


def _binary_response(content: bytes) -> list[int]:
    from google.protobuf.message import DecodeError
    from ortools.sat import cp_model_pb2

    with suppress(DecodeError):
        return list(cp_model_pb2.CpSolverResponse.FromString(content).solution)
    return []

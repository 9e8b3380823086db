"""What a row of the method table says about a method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Flag
from importlib import import_module
from typing import Any, Literal

INT64_COST = 2**60


class Feature(Flag):
    """What an instance may have beyond processing times and due dates."""

    NONE = 0
    WEIGHTS = 1
    RELEASES = 2
    DEADLINES = 4
    PRECEDENCES = 8
    BREAKS = 16
    SETUPS = 32
    RULES = 64
    EARLINESS = 128
    PENALTIES = 256
    SIDE_CONSTRAINTS = DEADLINES | PRECEDENCES | BREAKS | SETUPS | RULES
    ALL = WEIGHTS | RELEASES | EARLINESS | PENALTIES | SIDE_CONSTRAINTS

    def words(self) -> list[str]:
        """The features as users know them."""
        return [str(feature.name).lower().replace("releases", "release dates") for feature in self]


@dataclass(frozen=True)
class Method:
    """One method. Its code is imported only when it runs.

    The entry is called as `entry(problem, search, **options)` with at least one job. A heuristic returns an order
    of job indices. An exact code or a model returns nothing, and reports through the search.
    """

    name: str
    kind: Literal["heuristic", "exact", "model"]
    entry: str
    """`module:function`, below the package."""
    summary: str
    source: str
    cost: str
    """Its running time, in O notation or a few words."""
    practical_size: str
    supports: Feature = Feature.ALL
    options: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """The values that each option may take, the default first."""
    relies_on: frozenset[str] = frozenset()
    """The arguments that its proof rests on. Two methods are independent if they share none."""
    max_jobs: int | None = None
    max_cost: int = INT64_COST
    max_time: int = INT64_COST
    """Past these two scaled sizes its arithmetic is not to be trusted, and the instance is rounded for it."""
    polish_effort: float = 1.0
    """How much local search its warm start is worth, relative to the usual amount; 0 is one descent."""
    is_milp: bool = False
    """The `solver` option applies. Another model brings its own solver, named like the method."""
    practical: bool = False
    """Meant for getting an answer, so it leaves some of the time for local search in case it proves nothing."""
    improves_start: bool = False
    """A heuristic that starts from the warm start."""

    @property
    def proves(self) -> bool:
        return self.kind != "heuristic"

    def load(self) -> Callable[..., Any]:
        module, function = self.entry.split(":")
        return getattr(import_module(f"tardiness.{module}"), function)

"""What `compare` returns: the runs, their contradictions, and summaries of them."""

from __future__ import annotations

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, Any

from tardiness.io.atomic import FilePath
from tardiness.problem.errors import unknown_name
from tardiness.problem.numbers import Number, plain
from tardiness.validation.campaigns.agreement import KNOWN, Agreement, Contradiction, known_run, shared_arguments
from tardiness.validation.campaigns.campaign_file import Record
from tardiness.validation.campaigns.runs import Run
from tardiness.validation.campaigns.summing_up import verdict

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    *("instance", "class", "jobs", "method", "status", "objective", "lower_bound", "gap", "seconds"),
    *("known_optimum", "contradicted", "ran", "solver", "note", "proved_by", "wrong"),
)
_GROUPINGS = ("method", "jobs", "class", "instance")


class Comparison:
    """The runs of a comparison. It prints as its verdict."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._agreements = {
            name: Agreement(
                [record.runs[name, label] for label in record.methods if (name, label) in record.runs],
                known_run(name, *record.known[name]) if name in record.known else None,
            )
            for name in record.instances
        }
        self._runs = {name: each.runs for name, each in self._agreements.items()}
        if codes := self.wrong.keys() - {KNOWN}:
            for each in self._agreements.values():
                each.discount(codes)

    @property
    def complete(self) -> bool:
        """Whether every method has run on every instance."""
        return len(self._record.runs) == len(self._record.methods) * len(self._record.instances)

    @property
    def passed(self) -> bool:
        """Complete, with no contradiction and no failed run. A time limit or a refused variant is no failure."""
        statuses = {run.status for run in self._record.runs.values()}
        return self.complete and not self.contradictions and "error" not in statuses

    @cached_property
    def contradictions(self) -> list[Contradiction]:
        """Each has an `instance`, two `methods` and a `message`."""
        return [found for each in self._agreements.values() for found in each.contradictions]

    @cached_property
    def wrong(self) -> dict[str, int]:
        """Each method that is shown to be wrong, and on how many instances. Its agreement elsewhere does not count."""
        return dict(Counter(method for each in self._agreements.values() for method in each.wrong))

    @cached_property
    def proofs(self) -> dict[str, int]:
        """For each instance, how many proofs of its optimum share no argument. Outside claims are no proofs."""
        return {name: each.proofs for name, each in self._agreements.items()}

    @cached_property
    def independent(self) -> dict[tuple[str, str], int]:
        """For each two methods that share no argument, on how many instances they settled one value."""
        pairs = (pair for each in self._agreements.values() for pair in each.agreeing)
        return dict(Counter((a.method, b.method) for a, b in pairs if not shared_arguments(a, b)))

    def to_frame(self) -> pd.DataFrame:
        """One row a run."""
        import pandas as pd

        rows = self._rows()
        frame = pd.DataFrame(rows, columns=list(_COLUMNS))
        for name in ("objective", "lower_bound", "known_optimum"):
            values = [row[name] for row in rows]
            if any(isinstance(value, int) and abs(value) > 2**53 for value in values):  # a float would round them
                frame[name] = pd.Series(values, dtype=object)
            elif None in values:
                frame[name] = frame[name].astype(float)
        return frame.astype({"gap": float, "seconds": float})

    def summary(self, by: str | list[str] = "jobs") -> pd.DataFrame:
        """One row for each method and each value of `by`: `jobs`, `class`, `instance`, or a list of them."""
        import pandas as pd

        return pd.DataFrame(self._summary([by] if isinstance(by, str) else list(by)))

    def plot(self, path: FilePath | None = None) -> Any:
        """The performance profile, as a matplotlib figure; saved too if a path is given."""
        from tardiness.validation.campaigns.profile import performance_profile

        return performance_profile(list(self._record.methods), self._solve_times(), path)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(verdict(self._record, self._agreements))

    def _solve_times(self) -> list[dict[str, float]]:
        """For each instance, the seconds of each method that settled it."""
        return [
            {run.method: run.seconds or 0.0 for run in each.solved} for each in self._agreements.values() if each.runs
        ]

    def _rows(self) -> list[dict[str, Any]]:
        blamed = {(found.instance, method) for found in self.contradictions for method in found.methods}
        rows = []
        for name, runs in self._runs.items():
            entry, known = self._record.instances[name], self._record.known.get(name)
            for run in runs:
                values = (
                    *(name, entry.group, entry.jobs, run.method, run.status),
                    *(_number(run.objective), _number(run.lower_bound), _share(run.objective, run.lower_bound)),
                    *(run.seconds, known and _number(known[0]), (name, run.method) in blamed),
                    *(run.ran, run.solver, run.note, run.proved_by, run.method in self._agreements[name].wrong),
                )
                rows.append(dict(zip(_COLUMNS, values, strict=True)))
        return rows

    def _summary(self, by: list[str]) -> list[dict[str, Any]]:
        for key in by:
            if key not in _GROUPINGS:
                raise unknown_name("grouping", key, _GROUPINGS)
        keys = [key for key in by if key != "method"]
        groups: dict[tuple[Any, ...], dict[str, list[Run]]] = {}
        names = sorted(self._runs, key=lambda name: self._record.instances[name].jobs) if "jobs" in keys else self._runs
        for name in names:
            entry = self._record.instances[name]
            traits = {"jobs": entry.jobs, "class": entry.group, "instance": name}
            group = groups.setdefault(tuple(traits[key] for key in keys), defaultdict(list))
            for run in self._runs[name]:
                group[run.method].append(run)
        return [
            dict(zip(keys, values, strict=True)) | {"method": label} | self._figures(group[label])
            for values, group in groups.items()
            for label in self._record.methods
            if group[label]
        ]

    def _figures(self, runs: list[Run]) -> dict[str, Any]:
        seconds = [run.seconds for run in runs if run.seconds is not None]
        excesses = [share for run in runs if (share := _share(run.objective, self._best[run.instance])) is not None]
        return {
            "runs": len(runs),
            "solved": sum(run in self._agreements[run.instance].solved for run in runs),
            "unsupported": sum(run.status == "unsupported" for run in runs),
            "failed": sum(run.status == "error" for run in runs),
            "mean_seconds": fmean(seconds) if seconds else None,
            "max_seconds": max(seconds, default=None),
            "mean_excess": fmean(excesses) if excesses else None,
            "wrong": sum(run.method in self._agreements[run.instance].wrong for run in runs),
        }

    @cached_property
    def _best(self) -> dict[str, Fraction | None]:
        """The least cost of each instance, among checked schedules and known optima."""
        return {
            name: min(
                (r.objective for r in each.voices if r.objective is not None and (r.checked or r.method == KNOWN)),
                default=None,
            )
            for name, each in self._agreements.items()
        }


def _number(value: Fraction | None) -> Number | None:
    return None if value is None else plain(value)


def _share(cost: Fraction | None, lower: Fraction | None) -> float | None:
    """The part of a cost that lies above a lower value."""
    if cost is None or lower is None:
        return None
    return float((cost - lower) / cost) if cost > lower and cost > 0 else 0.0

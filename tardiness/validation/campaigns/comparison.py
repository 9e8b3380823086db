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
from tardiness.validation.campaigns import agreement
from tardiness.validation.campaigns.agreement import Contradiction
from tardiness.validation.campaigns.campaign_file import Record
from tardiness.validation.campaigns.runs import Run
from tardiness.validation.crosscheck.findings import counted

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    *("instance", "class", "jobs", "method", "status", "objective", "lower_bound", "gap", "seconds"),
    *("known_optimum", "contradicted", "ran", "solver", "note"),
)
_GROUPINGS = ("method", "jobs", "class", "instance")
_MOST_LISTED = 10


class Comparison:
    """The runs of a comparison. It prints as its verdict."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._runs = {
            name: [record.runs[name, label] for label in record.methods if (name, label) in record.runs]
            for name in record.instances
        }

    @property
    def complete(self) -> bool:
        """Whether every method has run on every instance."""
        return len(self._record.runs) == len(self._record.methods) * len(self._record.instances)

    @property
    def passed(self) -> bool:
        """Complete, with no contradiction and no failed run. A time limit or a refused variant is no failure."""
        return self.complete and not self.contradictions and not self._failures()

    @cached_property
    def contradictions(self) -> list[Contradiction]:
        """Each has an `instance`, two `methods` and a `message`."""
        return [found for name in self._runs for found in agreement.contradictions(self._voices(name))]

    @cached_property
    def independent(self) -> dict[tuple[str, str], int]:
        """For each two methods that share no argument, on how many instances they settled one value."""
        pairs = (pair for name in self._runs for pair in self._agreeing(name))
        return dict(Counter((a.method, b.method) for a, b in pairs if not agreement.shared_arguments(a, b)))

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
        return "\n".join(self._verdict())

    def _voices(self, name: str) -> list[Run]:
        known = self._record.known.get(name)
        return self._runs[name] + ([agreement.known_run(name, *known)] if known else [])

    def _agreeing(self, name: str) -> list[tuple[Run, Run]]:
        return list(agreement.agreeing_pairs(self._voices(name)))

    def _failures(self) -> list[Run]:
        return [run for runs in self._runs.values() for run in runs if run.status == "error"]

    def _refuted(self, run: Run) -> bool:
        """A checked schedule or a known optimum shows the run's claim false, or an outside claim meets a proof."""
        for other in self._voices(run.instance):
            if other is not run and (found := next(agreement.contradictions([run, other]), None)):
                above = found.methods[0] == run.method
                if (above and other.checked) or (not run.checked and other.status != "claimed"):
                    return True
                if other.method == agreement.KNOWN and (above or not run.checked):
                    return True
        return False

    def _solve_times(self) -> list[dict[str, float]]:
        """For each instance, the seconds of each method that settled it."""
        return [
            {run.method: run.seconds or 0.0 for run in runs if run.done and not self._refuted(run)}
            for runs in self._runs.values()
            if runs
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
                    *(run.ran, run.solver, run.note),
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
            "solved": sum(run.done and not self._refuted(run) for run in runs),
            "unsupported": sum(run.status == "unsupported" for run in runs),
            "failed": sum(run.status == "error" for run in runs),
            "mean_seconds": fmean(seconds) if seconds else None,
            "max_seconds": max(seconds, default=None),
            "mean_excess": fmean(excesses) if excesses else None,
        }

    @cached_property
    def _best(self) -> dict[str, Fraction | None]:
        """The least cost of each instance, among checked schedules and known optima."""
        return {
            name: min(
                (
                    r.objective
                    for r in self._voices(name)
                    if r.objective is not None and (r.checked or r.method == agreement.KNOWN)
                ),
                default=None,
            )
            for name in self._runs
        }

    def _verdict(self) -> list[str]:
        record, lines = self._record, []
        several = len(record.instances) > 1
        if not self.complete:
            lines.append(f"Unfinished: {len(record.runs):,} of {len(record.methods) * len(record.instances):,} runs.")
        faults = {
            "failed run": [(r.instance, f"{r.method}: {r.note.partition(chr(10))[0]}") for r in self._failures()],
            "contradiction": [(found.instance, found.message) for found in self.contradictions],
        }
        for noun, found in faults.items():
            if found:
                lines.append(f"{counted(len(found), noun)}:")
                lines += [f"  {name}: {text}" if several else f"  {text}" for name, text in found[:_MOST_LISTED]]
                lines += [f"  and {len(found) - _MOST_LISTED:,} more"] * (len(found) > _MOST_LISTED)
        if not self.contradictions:
            lines.append(self._overall())
        return lines + self._independence()

    def _overall(self) -> str:
        if len(self._runs) > 1:
            settled = sum(any(run.done for run in runs) for runs in self._runs.values())
            twice = sum(
                any(not agreement.shared_arguments(*pair) for pair in self._agreeing(name)) for name in self._runs
            )
            return (
                f"No contradiction. Of {len(self._runs):,} instances, {settled:,} are solved, "
                f"and {twice:,} by two independent witnesses."
            )
        (runs,) = self._runs.values()
        done = [run for run in runs if run.done]
        if not done:
            return "No contradiction, but no method proved the optimum."
        value = "that there is no schedule" if done[0].objective is None else f"the optimum {plain(done[0].objective)}"
        who = f"{len(done)} methods agree on" if len(done) > 1 else f"Only {done[0].method} gives"
        return f"No contradiction. {who if done[0].objective is not None else who.removesuffix(' on')} {value}."

    def _independence(self) -> list[str]:
        """Who confirms whom, and what the others have in common."""
        partners: dict[str, list[str]] = defaultdict(list)
        sharers: dict[str, set[str]] = defaultdict(set)
        for first, second in self.independent:
            partners[first].append(second)
        for name in self._runs:
            for pair in self._agreeing(name):
                for argument in agreement.shared_arguments(*pair):
                    sharers[argument].update(run.method for run in pair)
        lines = []
        if partners:
            lines.append("Agreeing and independent:")
            lines += [f"  {first}  with  {', '.join(others)}" for first, others in partners.items()]
        common = defaultdict(list)
        for argument in sorted(sharers):
            common[", ".join(label for label in self._record.methods if label in sharers[argument])].append(argument)
        if common:
            lines.append("Agreeing, but not independent:")
            lines += [f"  {labels}  share  {', '.join(arguments)}" for labels, arguments in common.items()]
        if "path-bound" in sharers and not partners:
            lines.append("A model without presolve, such as cp-sat:presolve=false, is an independent witness.")
        return lines


def _number(value: Fraction | None) -> Number | None:
    return None if value is None else plain(value)


def _share(cost: Fraction | None, lower: Fraction | None) -> float | None:
    """The part of a cost that lies above a lower value."""
    if cost is None or lower is None:
        return None
    return float((cost - lower) / cost) if cost > lower and cost > 0 else 0.0

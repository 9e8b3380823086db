"""What a cross-check returns, how it reads, and how a counterexample is saved."""

from __future__ import annotations

import re
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import indent

from tardiness.io.atomic import write_atomically
from tardiness.io.report import counted
from tardiness.io.writing import as_csv
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number
from tardiness.problem.schedule import Schedule
from tardiness.validation.crosscheck.faults import Kind
from tardiness.validation.outside.codes import Columns, Command, Outside

REPLAY = "replay"
_ENOUGH_INSTANCES = 500  # of the faults planted in the tests, the rarest shows after 355


@dataclass(frozen=True, kw_only=True)
class Finding:
    """An instance on which the code failed, made as small as it would go."""

    kind: Kind
    message: str
    instance: Instance
    objective: Number | None
    """The code's answer, if it gave one."""
    schedule: Schedule | None
    """The code's sequence, if it gave one."""
    best: Schedule
    """The reference schedule."""
    proved: bool
    """Whether `best` is proved optimal."""
    reference: str
    """The method that found `best`."""
    confirmed_by: str | None
    """For a wrong objective, the independent method that agrees; None if none could in time."""
    error_output: str
    repeatable: bool
    """Whether it failed again each time that it was asked, from a fresh start."""
    cut_short: bool = False
    """Shrinking ran out of time, so a smaller instance may fail too."""
    family: str
    original: Instance
    """The instance before shrinking."""
    twin: Instance | None = None
    """For an inconsistent answer, the changed instance."""


@dataclass(frozen=True, kw_only=True)
class Crosscheck:
    """The outcome of `crosscheck`. It prints as a report, and is true if the code passed."""

    finding: Finding | None
    instances: int
    """How many were tried, without those of the shrinking."""
    proved: int
    """How many of them passed against a proved optimum; the others passed against bounds and for consistency."""
    largest: int
    """The most jobs in one of them."""
    families: dict[str, int]
    seconds: float
    interrupted: bool = False
    untried: tuple[str, ...] = ()
    """The kinds of data that no instance had, such as `weights`."""
    files: dict[str, Path] = field(default_factory=dict)
    """What was saved, by what it holds."""
    repeat: str | None = None
    """The command line, or else the Python call, that repeats the finding."""

    @property
    def passed(self) -> bool:
        return self.finding is None and not self.interrupted

    @property
    def thin(self) -> bool:
        """The hunt found nothing, but tried too few instances for that to mean much."""
        return self.finding is None and self.instances < _ENOUGH_INSTANCES and REPLAY not in self.families

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(self._clean_lines() if self.finding is None else self._finding_lines(self.finding))

    def _clean_lines(self) -> list[str]:
        verdict = "Interrupted, with no fault so far" if self.interrupted else "Passed: no fault"
        lines = [
            f"{verdict} in {counted(self.instances, 'instance')} of up to {counted(self.largest, 'job')} "
            f"({self.seconds:.1f} s).",
            "Families: " + ", ".join(f"{name} {number:,}" for name, number in self.families.items()) + ".",
        ]
        if unproved := self.instances - self.proved:
            lines.append(f"For {unproved:,} no optimum was in reach; they were checked by bounds and for consistency.")
        lines.append(f"Never tried: {', '.join([*self.untried, 'more than ' + counted(self.largest, 'job')])}.")
        if self.thin:
            lines.append(
                "Warning: this is thin evidence, since common faults can take hundreds of instances to show. "
                f"Hunt for longer, as with --instances {2 * _ENOUGH_INSTANCES}."
            )
        return lines

    def _finding_lines(self, finding: Finding) -> list[str]:
        instance, before = finding.instance, len(finding.original)
        shrunk = f", shrunk from {counted(before, 'job')}" if before > len(instance) else ""
        lines = [
            f"Failed ({finding.kind}): {finding.message}.",
            f"Found at instance {self.instances:,} ({finding.family}){shrunk}; {self.seconds:.1f} s in all.",
            "",
            *_job_table(instance),
            "",
        ]
        if finding.schedule is not None:
            lines.append(f"Its sequence:     {_order(finding.schedule)}")
        source = f"by {finding.reference}"
        if finding.kind == "wrong objective":
            source += f", confirmed by {finding.confirmed_by}" if finding.confirmed_by else "; no second proof in time"
        lines.append(
            f"{'Optimal sequence:' if finding.proved else 'Best one known:  '} {_order(finding.best)}, {source}"
        )
        if finding.cut_short:
            left = "a smaller instance may fail too" if instance != finding.original else "this instance is not shrunk"
            lines.append(f"Shrinking ran out of time, so {left}. Allow more with --shrink-time.")
        if not finding.repeatable:
            lines.append(
                "The failure does not repeat every time, so the instance may be larger than need be. "
                "The code may draw random numbers, read unset memory, or keep state between calls."
            )
        if finding.error_output:
            lines += ["", "Its error output:", indent(finding.error_output, "  ")]
        if self.files:
            lines += ["", "Saved:", *(f"  {path}  ({holds})" for holds, path in self.files.items())]
        if self.repeat:
            lines += ["", "To repeat it:", indent(self.repeat, "  ")]
        return lines


def save(finding: Finding, path: Path, code: Outside) -> dict[str, Path]:
    """Write the instance as a plain table, and beside it both schedules and the code's own input."""

    def beside(suffix: str) -> Path:
        return path.with_name(f"{path.stem}.{suffix}")

    write_atomically(path, as_csv(finding.instance))
    files = {"the instance": path}
    tables = {
        "the changed instance": (finding.twin, beside("twin.csv")),
        "the code's schedule": (finding.schedule, beside("code.csv")),
        "an optimal schedule" if finding.proved else "the best schedule known": (finding.best, beside("best.csv")),
    }
    for holds, (content, target) in tables.items():
        if content is not None:
            write_atomically(target, as_csv(content))
            files[holds] = target
    if isinstance(code, Command):
        files["the code's input"] = beside("input.txt")
        write_atomically(beside("input.txt"), code.columns.text(finding.instance))
    return files


def repeat_line(
    finding: Finding, code: Outside, columns: Columns, files: dict[str, Path], timeout: float | None
) -> str:
    """How to see the finding again. `timeout` is given if it is not the usual one."""
    if code.flag and files:
        words = [
            "tardiness",
            "crosscheck",
            *code.flag,
            "--columns",
            str(columns),
            "--replay",
            str(files["the instance"]),
        ]
        lines = [shell_line(words + (["--timeout", f"{timeout:g}"] if timeout else []))]
        if isinstance(code, Command) and "the code's input" in files:
            lines.append(shell_line(code.words_for(files["the code's input"])))
        return "\n".join(lines)
    shown = {name: values for name, values in job_columns(finding.instance).items() if name != "job"}
    instance = f"td.Instance({', '.join(f'{name}={list(values)}' for name, values in shown.items())})"
    name = repr(code.flag[1]) if code.flag else "code"
    limit = f", timeout={timeout:g}" if timeout else ""
    return f"td.crosscheck({name}, columns='{columns}'{limit}, replay={instance})"


def shell_line(words: list[str]) -> str:
    """A command as this system's shell reads it. That of Windows knows only double quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    quoted = (subprocess.list2cmdline([word]) for word in words)
    return " ".join(f'"{word}"' if word[0] != '"' and re.search(r"[&|<>^(){};,']", word) else word for word in quoted)


def job_columns(instance: Instance) -> dict[str, tuple[JobId | Number, ...]]:
    columns = {"job": instance.ids, "processing": instance.processing, "due": instance.due}
    if set(instance.weight) != {1}:
        columns["weight"] = instance.weight
    for name in ("release", "earliness_weight", "due_from", "late_penalty"):
        if instance.due_from != instance.due if name == "due_from" else any(getattr(instance, name)):
            columns[name] = getattr(instance, name)
    return columns  # type: ignore[return-value]


def _job_table(instance: Instance, most: int = 20) -> list[str]:
    cells = [[name, *map(str, values[:most])] for name, values in job_columns(instance).items()]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    lines = ["  " + "  ".join(row) for row in zip(*padded, strict=True)]
    return lines + ([f"  and {counted(len(instance) - most, 'more job')}"] if len(instance) > most else [])


def _order(schedule: Schedule, most: int = 40) -> str:
    sequence = schedule.sequence
    return f"{' '.join(map(str, sequence[:most]))}{' ...' if len(sequence) > most else ''} (cost {schedule.objective})"

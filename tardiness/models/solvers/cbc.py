"""CBC, the program that comes with PuLP.

PuLP writes the model and the start. The program is started here, because PuLP cannot stop
it, calls a solve cut short by the clock "Optimal", and has no call for the bound, which is only in the log.
"""

from __future__ import annotations

import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from tardiness.models.linear import Floats
from tardiness.models.solvers.safe_options import doubt
from tardiness.models.solvers.task import Link, Report, Task, Terms, one_line, set_options
from tardiness.models.solvers.through_pulp import problem_of
from tardiness.problem.errors import SolverError

_NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"
_COMPLAINT = re.compile(r"is illegal|valid range|Possible options|No match")
_INFEASIBLE = re.compile(
    r"^(Problem is infeasible|Pre-processing says infeasible|Result - (Problem proven|Linear relaxation) infeasible)",
    re.MULTILINE,
)


def solve(task: Task, link: Link) -> Report:
    options = _options(task, link)
    problem, _ = problem_of(task)
    interface = pulp.COIN_CMD(path=_program())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        written = problem.writeMPS(str(folder / "model.mps"), rename=1)[:3]
        words = [_program(), "model.mps"]
        if task.start is not None:
            interface.writesol(folder / "start.mst", problem, *written)
            words += ["-mipstart", "start.mst"]
        # It tells of no solution before it ends, so it has to end in time to write one.
        seconds = min(float(options.pop("seconds", math.inf)), task.seconds * 0.97)
        for option, value in {**options, "seconds": seconds}.items():
            words += [f"-{option}", str(value)]
        began = time.monotonic()
        actions = ["-solve", "-saveSolution", "best.bin"]
        status, log = _run([*words, *actions], folder, link)
        if task.start is not None and "No integer variables - nothing to do" in log and not link.stopping.is_set():
            # Its preprocessing settled the model, and so it never looked at the start.
            status, log = _run([*words, "-preprocess", "off", *actions], folder, link)
        cut_short = link.stopping.is_set() or time.monotonic() - began >= seconds
        if status and cut_short:  # it can crash when the clock ends its preprocessing of a model with a start
            return Report(-math.inf, "time limit")
        if status:
            raise SolverError(f"cbc died (exit status {status}); its last words: {one_line(log[-200:]) or 'none'}")
        found = re.search(rf"^Objective value: +{_NUMBER}", log, re.MULTILINE)
        if found:
            link.solution(_read_values(folder / "best.bin"))
    return _report(log, float(found[1]) if found else None, cut_short)


def _read_values(path: Path) -> Floats:
    """The file has the two sizes, the objective, two numbers a row, then the columns. As text they have 8 digits."""
    rows, columns = np.fromfile(path, np.intc, 2).tolist()
    return np.fromfile(path, np.float64, columns, offset=16 + 16 * rows)


def _report(log: str, objective: float | None, cut_short: bool) -> Report:
    result = re.search(r"^Result - (.*)", log, re.MULTILINE)
    words = result[1].strip() if result else "no result"
    if words.startswith("Stopped") and (bound := re.search(rf"^Lower bound: +{_NUMBER}", log, re.MULTILINE)):
        return Report.finite(float(bound[1]), words)
    if cut_short:  # it takes an LP that the clock ended for an infeasible one, so its verdict is worth nothing
        return Report(-math.inf, "time limit")
    if words.startswith("Optimal") and objective is not None:
        return Report(objective, words)
    return Report(math.inf, "infeasible") if _INFEASIBLE.search(log) else Report(-math.inf, words)


def _run(words: list[str], folder: Path, link: Link) -> tuple[int, str]:
    """Give the program's exit status and log. Ctrl-C is what makes it stop and write its best solution."""

    def stop_when_asked() -> None:
        while process.poll() is None:
            if link.stopping.wait(0.05):
                with suppress(ValueError):  # Windows cannot send it
                    process.send_signal(signal.SIGINT)
                return

    lines = []
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(words, cwd=folder, text=True, errors="replace", **pipes) as process:
        threading.Thread(target=stop_when_asked, daemon=True).start()
        for line in process.stdout or ():
            lines.append(line)
            sys.stderr.write(line)
            if "MIPStart provided solution" in line or "mipstart values could not be used" in line:
                link.accepted("provided" in line)
            elif bound := re.match(rf"Cbc0010I .* best possible {_NUMBER}", line):
                link.bound(float(bound[1]) - abs(float(bound[1])) * 1e-7)  # printed to eight digits
    return process.returncode, "".join(lines)


def _options(task: Task, link: Link) -> dict[str, Any]:
    """Our options and the user's, by their full names. CBC itself skips a bad one and goes on."""
    options: dict[str, Any] = {}

    def put(name: str, value: Any) -> None:
        if name in task.options:
            word = name.lower()
            name = next((full for least, full in _parameters() if full.startswith(word) and word.startswith(least)), "")
            value = ("off", "on")[value] if isinstance(value, bool) else value
            if not name:
                raise ValueError("it has no such option")
            if not re.fullmatch(r"[\w.+-]+", str(value)) or _COMPLAINT.search(_ask(f"-{name}", str(value))):
                raise ValueError("the value is not allowed")
        options[name] = value

    seed = task.seed % (2**31 - 1) + 1  # 0 stands for the time of day
    ours = {
        "ratiogap": 0,
        "allowablegap": task.gap,
        "timemode": "elapsed",
        "randomseed": seed,
        "randomcbcseed": seed,
    }
    if task.threads > 1 and any(full == "threads" for _, full in _parameters()):  # not in every build
        ours["threads"] = task.threads
    set_options(task, ours, put)
    link.terms(
        Terms(
            float(options["ratiogap"]),
            max(float(options["allowablegap"]), float(options.get("increment", 0))),
            float(options.get("cutoff", math.inf)),
            float(options.get("dualtolerance", 0)),
            doubt("cbc", options),
        )
    )
    return options


def _program() -> str:
    path = pulp.PULP_CBC_CMD.pulp_cbc_path
    return os.path.abspath(path) if os.path.exists(path) else "cbc"


def _ask(*words: str) -> str:
    return subprocess.run([_program(), *words, "-quit"], capture_output=True, text=True, check=False).stdout


@cache
def _parameters() -> list[tuple[str, str]]:
    """The shortest and the full name of each parameter, from a list that has `ratio(Gap)`. Actions are left out."""

    def listed() -> Iterator[str]:
        wanted = False
        for line in _ask("-allCommands", "all", "-?").lower().splitlines():
            if not line.startswith(" "):
                wanted = line.strip().endswith("parameters:") and "actions" not in line
            elif wanted:
                yield from line.split()

    return [(word.split("(")[0], re.sub("[()]", "", word)) for word in listed()]

"""Codes from outside the package: a command line or a Python function."""

from __future__ import annotations

import hashlib
import os
import re
import runpy
import shlex
import shutil
import sys
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal
from functools import partial, reduce
from importlib import import_module
from itertools import compress
from operator import attrgetter, ne
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, plain
from tardiness.search.child.inside import Line
from tardiness.search.child.parent import Ending, Worker, exit_words
from tardiness.validation.outside.answers import Answer, Claim, printed_claim, returned_claim, weighed

Code = str | Callable[[Instance], Any]
"""A function, its name as `module:function`, or a command with `{}` for the input file."""

_FIELDS = {"p": "processing", "d": "due", "w": "weight", "r": "release"}
_FIELDS |= {name: name for name in ("earliness_weight", "due_from", "late_penalty")}
_FUNCTION_NAME = re.compile(r"(?P<module>[\w.]+|[^{}]+\.py):(?P<function>[^\W\d][\w.]*)")


@dataclass(frozen=True)
class Columns:
    """The columns of an outside code's input file, which also say what variant it solves."""

    letters: tuple[str, ...]

    @classmethod
    def parse(cls, text: Any) -> Columns:
        names = text.replace(",", " ").split() if isinstance(text, str) else text
        letter = {name: key for key, word in _FIELDS.items() for name in (key, word)}
        letters = tuple(letter.get(str(name).lower(), "") for name in names) if isinstance(names, list | tuple) else ()
        if "" in letters or len(set(letters)) < len(letters) or not {"p", "d"} <= set(letters):
            raise InputError(
                "columns: expected p and d, and optionally w, r, earliness_weight, due_from and late_penalty, "
                f"each once, as in p,w,d; found {text!r}"
            )
        if "due_from" in letters and "earliness_weight" not in letters:
            raise InputError("columns: due_from means nothing without earliness_weight; name that too")
        return cls(letters)

    def __str__(self) -> str:
        return ",".join(self.letters)

    def text(self, instance: Instance) -> str:
        """The input file: n, then a line a job."""
        columns = {letter: getattr(instance, _FIELDS[letter]) for letter in self.letters}
        if (data := instance._data).undated:  # by this time a schedule has nothing left to wait for
            never = plain(max(*data.r, *data.due_from) + sum(data.p), data.time_scale)
            columns["d"] = [never if due is None else due for due in instance.due]
            if "due_from" in columns:
                columns["due_from"] = [plain(time, data.time_scale) for time in data.due_from]
        rows = zip(*columns.values(), strict=True)
        return "".join(f"{line}\n" for line in (len(instance), *(" ".join(map(_digits, row)) for row in rows)))

    def omits(self, instance: Instance) -> list[str]:
        """What the instance has that these columns cannot tell the code."""
        data = instance._data
        sides = data.deadline or data.precedences or data.breaks or data.setups or data.fences
        had = [
            ("w", "weights", any(weight != data.weight_scale for weight in data.w)),
            ("r", "release dates", any(data.r)),
            ("earliness_weight", "earliness", any(data.earliness_weight)),
            ("due_from", "due windows", any(compress(map(ne, data.due_from, data.d), data.earliness_weight))),
            ("late_penalty", "late penalties", any(data.late_penalty)),
            ("", "changeovers", data.changeovers),
            ("", "side constraints", sides),
        ]
        return [words for letter, words, present in had if present and letter not in self.letters]


class Outside(Protocol):
    """An outside code, ready to be asked."""

    flag: tuple[str, str] | None
    """How the command line names it, if it can."""

    def ask(self, instance: Instance, timeout: float) -> Answer: ...

    def identity(self) -> str:
        """Text that changes when the code does, as far as that can be told."""

    def close(self) -> None:
        """End its processes, so that the next question meets no state left by earlier ones."""


def outside_code(code: Code, columns: Columns) -> Outside:
    """Tell a command from a function."""
    if callable(code) or is_function_name(code):
        return Function(code)
    if not isinstance(code, str):
        raise InputError(f"expected a function, or a command such as './solver {{}}', found {code!r}")
    return Command(code, columns)


def named_code(command: str | None, function: str | None) -> str:
    """The text of `--command` or of `--callable`, refused if it has the form of the other."""
    if function is not None and not is_function_name(function):
        raise InputError(f"--callable: expected module:function or file.py:function, found {function!r}")
    if is_function_name(command):
        raise InputError(f"--command: expected a command such as './solver {{}}'; for {command}, use --callable")
    return function or command or ""


def is_function_name(code: Any) -> bool:
    return isinstance(code, str) and _FUNCTION_NAME.fullmatch(code) is not None


class Command:
    """A program that reads the instance from a file. It is never given to a shell."""

    def __init__(self, line: str, columns: Columns) -> None:
        try:
            words = shlex.split(line.replace("\\", "\\\\") if sys.platform == "win32" else line)
        except ValueError as fault:
            raise InputError(f"command {line!r}: {str(fault).lower()}") from None
        if not any("{}" in word for word in words[1:]):
            raise InputError(f"command {line!r}: put {{}} where the path of the input file goes, as in './solver {{}}'")
        if shell_words := {"<", ">", "|", "&&", "2>", "2>&1"}.intersection(words):
            raise InputError(
                f"command {line!r}: {min(shell_words)} needs a shell, and none is used; "
                "to feed standard input, write: sh -c './solver < \"$0\"' {}"
            )
        self.flag: tuple[str, str] | None = ("--command", line)
        self.words, self.columns = words, columns
        self._program = _find_program(words[0])
        self._worker = Worker(attrgetter("run_program"))

    def ask(self, instance: Instance, timeout: float) -> Answer:
        with TemporaryDirectory(prefix="tardiness-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, "instance.txt")
            path.write_text(self.columns.text(instance), "ascii")
            ending = self._worker.call([self._program, *self.words_for(path)[1:]], timeout)
        if ending.failure:
            return _failed(ending)
        if isinstance(ending.value, OSError):
            raise InputError(f"cannot run {self.words[0]}: {ending.value.strerror}")
        status, printed, seconds = ending.value
        ending = ending._replace(seconds=seconds)
        if status:
            return _failed(ending._replace(failure="crash", detail=exit_words(status)))
        try:
            claim = printed_claim(printed, instance.ids)
        except ValueError as fault:
            return _failed(ending._replace(failure="unreadable", detail=str(fault)))
        return weighed(claim, instance, ending.error_output, ending.seconds)

    def words_for(self, path: Path) -> list[str]:
        return [word.replace("{}", str(path)) for word in self.words]

    def identity(self) -> str:
        scripts = [word for word in self.words[1:] if word.endswith((".py", ".jar", ".jl", ".sh", ".R", ".js"))]
        return f"{shlex.join(self.words)} (columns {self.columns}, files {_digest(self._program, *scripts)})"

    def close(self) -> None:
        self._worker.close()


class Function:
    """A Python function of an instance, called in a child process."""

    def __init__(self, function: Code) -> None:
        self._function = function
        self.flag = ("--callable", function) if isinstance(function, str) else _importable(function)
        self._worker = Worker(partial(_asker, function, os.getcwd()), inherit=not isinstance(function, str))

    def ask(self, instance: Instance, timeout: float) -> Answer:
        ending = self._worker.call(instance, timeout)
        if ending.failure:
            return _failed(ending)
        if isinstance(ending.value, str):
            return _failed(ending._replace(failure="unreadable", detail=ending.value))
        return weighed(ending.value, instance, ending.error_output, ending.seconds)

    def identity(self) -> str:
        function = self._function
        if isinstance(function, str):
            with closing(self._worker):
                self._worker.start()  # a name that does not load is bad input, and no failure of each run
            module = function.rpartition(":")[0]
            source = module if module.endswith(".py") else f"{module.replace('.', '/')}.py"
            return f"{function} (files {_digest(source)})"
        named = function if hasattr(function, "__qualname__") else type(function)
        return f"{named.__module__}:{named.__qualname__}"

    def close(self) -> None:
        self._worker.close()


def _asker(function: Code, folder: str, _: Line) -> Callable[[Instance], Claim | str]:
    """In the child: the function, made to give a claim or the reason that its value is none."""
    loaded = _load(function, folder) if isinstance(function, str) else function

    def ask(instance: Instance) -> Claim | str:
        value = loaded(instance)
        try:
            return returned_claim(value)
        except ValueError as fault:
            return str(fault)

    return ask


def _load(name: str, folder: str) -> Callable[[Instance], Any]:
    module, _, path = name.rpartition(":")
    first, *rest = path.split(".")
    if module.endswith(".py"):
        sys.path.insert(0, str(Path(folder, module).parent))
        members = runpy.run_path(str(Path(folder, module)), run_name=Path(module).stem)
    else:
        sys.path.insert(0, folder)
        members = vars(import_module(module))
    function = reduce(getattr, rest, members[first]) if first in members else None
    if not callable(function):
        raise LookupError(f"{module} has no function {path}")
    return function


def _importable(function: Callable[..., Any]) -> tuple[str, str] | None:
    module, name = getattr(function, "__module__", None), getattr(function, "__qualname__", "<")
    return None if "<" in name or module in (None, "__main__") else ("--callable", f"{module}:{name}")


def _find_program(name: str) -> str:
    if found := shutil.which(name):
        return os.path.abspath(found)
    if os.path.isfile(name):
        advice = f"write ./{name}" if os.access(name, os.X_OK) else "make it executable, or name its interpreter first"
        raise InputError(f"cannot run {name}: {advice}")
    raise InputError(f"cannot run {name}: there is no such program")


def _digest(*paths: str) -> str:
    digest = hashlib.sha256()
    for path in filter(os.path.isfile, paths):
        if os.access(path, os.R_OK):
            digest.update(Path(path).read_bytes())
    return digest.hexdigest()[:12]


def _failed(ending: Ending) -> Answer:
    return Answer(
        failure=ending.failure, detail=ending.detail, error_output=ending.error_output, seconds=ending.seconds
    )


def _digits(value: Number) -> str:
    return str(value) if isinstance(value, int) else format(Decimal(repr(value)), "f")

"""The instances of a comparison: from files, folders or a generated grid."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tardiness.io import read_all
from tardiness.io.atomic import FilePath
from tardiness.io.delimited import text_grid
from tardiness.io.entry import Request
from tardiness.io.reading import FORMATS
from tardiness.io.source import load
from tardiness.io.tables.layout import has_header
from tardiness.io.tables.options import table_options
from tardiness.problem.errors import InputError, unknown_name
from tardiness.problem.generators import generate_chu, generate_fisher
from tardiness.problem.instance import Instance
from tardiness.validation.arguments import check_count
from tardiness.validation.crosscheck.families import CHU_GRID, FISHER_GRID

Sources = Instance | FilePath | Iterable[Instance | FilePath] | Mapping[str, Instance]

_GRIDS: dict[str, tuple[Any, tuple[tuple[float, ...], ...], str]] = {
    "fisher": (generate_fisher, FISHER_GRID, "R{:g}_T{:g}"),
    "chu": (generate_chu, CHU_GRID, "a{:g}_b{:g}"),
}
_NO_INSTANCE = re.compile(r"\..*|~\$.*|optima\.csv|(readme|licen[cs]e).*|.*\.(md|jsonl|png|svg|pdf)", re.IGNORECASE)


@dataclass(frozen=True)
class Case:
    """One instance of a comparison."""

    name: str
    instance: Instance
    group: str
    """Its class: the name without its extension and running number."""
    path: Path | None = None
    index: int = 1

    def fingerprint(self) -> str:
        """Changes when any number or constraint of the instance does."""
        return hashlib.sha256(repr(self.instance._identity()).encode()).hexdigest()[:16]


def grid(
    family: str, jobs: int | Iterable[int], *, count: int = 5, max_weight: int = 1, seed: int = 0
) -> dict[str, Instance]:
    """Named instances over the whole standard grid of a generator, for `compare`.

    Args:
        family: `fisher`, with 25 classes of due-date range and tardiness factor, or `chu`, with release dates and
            12 classes of alpha and beta.
        jobs: One size or several.
        count: How many instances of each size and class.
        max_weight: Weights are drawn from 1 up to this.
        seed: An instance depends only on this and on its name, so a larger grid holds the smaller one.
    """
    if family not in _GRIDS:
        raise unknown_name("family", family, _GRIDS)
    check_count("count", count, 1, 10**6)
    check_count("seed", seed, 0, 2**63 - 1)
    generate, classes, pattern = _GRIDS[family]
    instances = {}
    for n in jobs if isinstance(jobs, Iterable) else [jobs]:
        for shape in classes:
            for number in range(1, count + 1):
                name = f"{family}_n{n}_{pattern.format(*shape)}_{number}"
                own_seed = int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:8])
                instances[name] = generate(n, *shape, max_weight=max_weight, seed=own_seed)
    return instances


def gather(
    sources: Sources, options: Mapping[str, Any], skipped: Iterable[FilePath], code_columns: str | None
) -> list[Case]:
    """Read every instance. A file is named by its path below the folder that all the files share.

    Columns that are given both for the files and for an outside code do not overrule a file that names its own.
    """
    if isinstance(sources, Mapping):
        cases = [Case(str(name), _checked(instance), _group(str(name))) for name, instance in sources.items()]
    else:
        single = isinstance(sources, str | os.PathLike) or not isinstance(sources, Iterable)
        items: list[Any] = [sources] if single else list(sources)  # type: ignore[arg-type]
        given = [_checked(item) for item in items if not isinstance(item, str | os.PathLike)]
        cases = [Case(f"instance {k}", instance, "given") for k, instance in enumerate(given, 1)]
        paths = [Path(os.path.expanduser(item)) for item in items if isinstance(item, str | os.PathLike)]
        cases += _file_cases(paths, options, {Path(path).resolve() for path in skipped}, code_columns)
    if not cases:
        raise InputError("there are no instances to compare on")
    if len({case.name for case in cases}) < len(cases):
        raise InputError("two instances have the same name")
    return cases


def _file_cases(
    paths: list[Path], options: Mapping[str, Any], skipped: set[Path], code_columns: str | None
) -> list[Case]:
    files = {Path(os.path.abspath(file)): file for path in paths for file in _files(path, skipped)}
    if not files:
        return []
    try:
        root: Path | None = Path(os.path.commonpath([file.parent for file in files]))
    except ValueError:  # on different drives
        root = None
    cases = []
    for absolute, file in files.items():
        name = (absolute.relative_to(root) if root else absolute).as_posix()
        index = options.get("index")
        own = code_columns is not None and options.get("columns") == code_columns and _names_its_columns(file, options)
        found = read_all("-" if str(file) == "-" else file, **{**options, **({"columns": None} if own else {})})
        numbered = list(enumerate(found, index or 1))
        several = len(numbered) > 1 or index not in (None, 1)
        group = _group(name.removesuffix(file.suffix))
        cases += [Case(f"{name}#{k}" if several else name, jobs, group, absolute, k) for k, jobs in numbered]
    return cases


def _names_its_columns(file: Path, options: Mapping[str, Any]) -> bool:
    if not file.is_file():
        return False
    source, request = load(file, options.get("encoding")), Request(table_options())
    name = next(name for name, kind in FORMATS.items() if kind.matches(source, request))
    return name != "table" or has_header(text_grid(source, request.table), request.table)


def _files(path: Path, skipped: set[Path]) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = [
        file
        for file in path.rglob("*")
        if not any(_NO_INSTANCE.fullmatch(part) for part in file.relative_to(path).parts)
        and file.is_file()
        and file.resolve() not in skipped
    ]
    if not found:
        raise InputError(f"{path}: the folder holds no instance files")
    return sorted(found, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.as_posix()))


def _checked(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance or a path, found {type(instance).__name__}")
    return instance


def _group(name: str) -> str:
    return re.sub(r"(?<=.)[_#\- ]\d+$", "", name)

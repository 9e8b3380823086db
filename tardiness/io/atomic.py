"""Writes a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from tardiness.problem.errors import InputError

FilePath = str | os.PathLike[str]
PICTURES = (".png", ".svg", ".pdf")


def format_of(path: FilePath, known: Collection[str]) -> str:
    """The ending of the name, which must be one of the `known` ones."""
    ending = Path(path).suffix.lower()
    if ending not in known:
        raise InputError(f"cannot write {path}: end the name with one of {', '.join(known)} to say which format")
    return ending


def check_destination(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse a path that cannot be written or that is one of the `inputs`. Call it before long work."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    try:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; name a file")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise InputError(f"cannot write {path}: permission denied")
        if target.exists() and any(
            os.path.exists(source) and target.samefile(source) for source in map(os.path.expanduser, inputs)
        ):
            raise InputError(f"cannot write {path}: it is the input file; choose another name")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure or Ctrl-C leaves the old one. Text is written as UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(os.path.expanduser(path)))
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device cannot be replaced
            Path(path).write_bytes(data)
            return
        check_destination(path)
        draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None

"""The bytes of a file or of standard input, and their decoding as text."""

from __future__ import annotations

import codecs
import os
import re
import sys
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tardiness.problem.errors import InputError

MOST_BYTES = 500 * 10**6

_CHUNK = 2**22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5", "cp1252"]
_ALPHABETS = {  # from the commonest letter to the rarest
    "cp1251": "оеаинтсрвлкмдпуіяыьгзбчйхжшюцщэфєїъё",
    "cp1253": "αοτιενρσπκμυληάέίόωγδήύχθφώβξζψϊϋΐ",
    "cp1255": "יוהלארתמבנשםעדקחכפסגטןצזךףץ",
    "cp1256": "اليمونرتبةعدسفهقكأحجصشطخإىزضثذغءظ",
}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_FENCE = re.compile(r"\s*```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)


@dataclass
class Source:
    name: str
    data: bytes
    encoding: str | None = None
    assumptions: list[str] = field(default_factory=list)
    """What had to be assumed about the file as a whole."""

    @cached_property
    def text(self) -> str:
        """The content with one kind of line end, and without the marks that editors and exports add."""
        text = self._decoded()
        if _CONTROL.search(text, 0, 4096):
            raise InputError(f"{self.name}: this is not text or a workbook; save it as CSV, .xlsx or JSON")
        text = text.lstrip("\ufeff").rstrip("\x1a").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
        if text.lstrip().startswith("```") and (fenced := _FENCE.fullmatch(text)):
            text = fenced[1]
        if not text or text.isspace():
            raise InputError(
                f"{self.name}: the file is empty; expected a table with the columns job, processing and due"
            )
        return text

    def _decoded(self) -> str:
        encoding = self.encoding or _marked_encoding(self.data)
        try:
            return self.data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}; use a name such as utf-8, cp1252 or cp932") from None
        except UnicodeError as error:
            line = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            if encoding:
                raise InputError(
                    f"{self.name}, line {line}: this is not {encoding}; give the right --encoding"
                ) from None
        text, guess = _legacy_text(self.data)
        self.assumptions.append(
            f"line {line} is not UTF-8, and is read as {guess}; if names look wrong, give --encoding"
        )
        return text


def load(path: Any, encoding: str | None = None) -> Source:
    """Read a path, `-` for standard input, or an open file."""
    if isinstance(path, str) and path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input is not a file or a pipe; name a file, or pipe one in")
        return _drain("standard input", getattr(sys.stdin, "buffer", sys.stdin), encoding)
    if hasattr(path, "read"):
        return _drain(str(getattr(path, "name", "the file")), path, encoding)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path or an open file, found {type(path).__name__}; see also Instance.from_frame")
    name = str(os.fspath(path))
    try:
        with open(os.path.expanduser(name), "rb") as file:
            _check_bytes(name, os.fstat(file.fileno()).st_size)
            return _drain(name, file, encoding)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None


def _drain(name: str, file: Any, encoding: str | None) -> Source:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        if isinstance(chunk, str):
            chunk, encoding = chunk.encode(errors="replace"), "utf-8"
        chunks.append(chunk)
        size += len(chunk)
        _check_bytes(name, size)
    return Source(name, b"".join(chunks), encoding)


def _check_bytes(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name}: past the limit of {MOST_BYTES // 10**6} MB; keep only the jobs and the columns in use"
        )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3 and 0 not in head[1 - offset :: 2]:
            return encoding
    return None


def _legacy_text(data: bytes) -> tuple[str, str]:
    """The likeliest reading of bytes that are not UTF-8, and the name of its encoding."""
    sample = b"\n".join(line for line in data[: 10**6].splitlines() if not line.isascii())[:20_000]
    beyond_ascii = [letter for letter in sample.decode(errors="replace") if not letter.isascii()]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if data.startswith(codecs.BOM_UTF8) or beyond_ascii.count("\ufffd") < len(beyond_ascii) / 4:
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
        return data.decode(errors="surrogateescape").translate(strays), "cp1252"
    # Western languages have lone accented letters. The statistical detector is unsure on so little text.
    if sum(map(len, runs)) > 1.7 * len(runs):
        from charset_normalizer import from_bytes

        likeliest = max(_ALPHABETS, key=lambda page: _naturalness(runs, page))
        if _naturalness(runs, likeliest) > 0.5:
            return data.decode(likeliest, "replace"), likeliest
        if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return data.decode(best.encoding, "replace"), best.encoding
    return data.decode("cp1252", "replace"), "cp1252"


def _naturalness(runs: list[bytes], page: str) -> float:
    """Up to 1: how common the letters are that the code page gives, if capitals stand where they should.

    It works on a few short words, where the statistical detector does not.
    """
    letters, total = _ALPHABETS[page], 0.0
    for word in (run.decode(page, "replace") for run in runs):
        usual = word[1:] == word[1:].lower() or word.isupper()
        ranks = [letters.find(letter) for letter in word.casefold()]
        total += sum(-1 if rank < 0 else 1 - rank / len(letters) for rank in ranks) - (0 if usual else len(word) / 2)
    return total / sum(map(len, runs))

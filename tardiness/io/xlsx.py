"""The cells of an .xlsx file, as they are stored.

openpyxl's reader warns about parts that do not matter here, and only the whole process's filters could silence it.
It also gives a formula or its value, never both. So the three parts that hold cells are read directly.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from io import BytesIO
from typing import Any, NamedTuple

from tardiness.io.source import MOST_BYTES, Source
from tardiness.io.tables.grid import check_size
from tardiness.problem.calendar import read_iso
from tardiness.problem.errors import InputError

MOST_PACKING = 100
"""Real sheets unpack to about ten times their size."""
_ALWAYS_UNPACKED = 10 * 10**6
_MOST_COLUMNS = 16_384
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Cell(NamedTuple):
    value: str | float | bool | date | None
    shape: str = ""
    """Its number format."""
    formula: str | None = None


class Book:
    def __init__(self, source: Source) -> None:
        self._name, self._archive = source.name, zipfile.ZipFile(BytesIO(source.data))
        self._check(len(source.data))
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links = self._links(main)
        parts = dict(links.values())
        found = [(_tag(element), element.attrib) for element in self._elements(main)]
        flags = {key for tag, keys in found if tag in ("workbookPr", "calcPr") for key in keys if _is_set(keys[key])}
        self.counts_from_1904 = "date1904" in flags
        self.awaits_calculation = "fullCalcOnLoad" in flags
        """The program that wrote it did not work out its formulas."""
        self.sheets: list[tuple[str, bool, str]] = []
        """The title of each, whether it is visible, and its part."""
        for keys in (keys for tag, keys in found if tag == "sheet"):
            kind, path = links.get(next((keys[key] for key in keys if key.endswith("}id")), ""), ("", ""))
            if kind == "worksheet":
                self.sheets.append((keys["name"], keys.get("state", "visible") == "visible", path))
        self._texts = [_text(item) for item in self._elements(parts.get("sharedStrings")) if _tag(item) == "si"]
        self._shapes = self._read_shapes(parts.get("styles"))

    def rows(self, part: str) -> Iterator[list[Cell | None]]:
        """Every row from the first, with None for an empty cell."""
        height = 0
        for element in self._elements(part):
            if not element.tag.endswith("}row"):
                continue
            number = int(float(element.get("r") or height + 1))
            row = self._row(element)
            element.clear()
            if row:
                check_size(self._name, number, 0)
            if row or number == height + 1:
                yield from ([] for _ in range(height + 1, number))
                yield row
                height = max(number, height + 1)

    def _row(self, element: Any) -> list[Cell | None]:
        row: list[Cell | None] = []
        column = 0
        for stored in element:
            column = _column(stored.get("r")) or column + 1
            if len(stored) and (cell := self._cell(stored)):
                row += [None] * (column - len(row))
                row[column - 1] = cell
        return row

    def _cell(self, stored: Any) -> Cell | None:
        kind, text, formula = stored.get("t", "n"), None, None
        for child in stored:
            tag = _tag(child)
            if tag == "v":
                text = child.text
            elif tag == "is":
                text = _text(child)
            elif tag == "f":
                formula = child.text or "..."
        value: Any = text
        if not text:
            value = "" if kind == "str" else None
        elif kind == "n":
            value = int(text) if text.isdecimal() else float(text)
        elif kind == "s":
            value = self._texts[int(text)]
        elif kind in ("b", "d"):
            value = _is_set(text) if kind == "b" else read_iso(text.rstrip("Z")) if "-" in text else text
        style = int(stored.get("s") or 0)
        shape = self._shapes[style] if style < len(self._shapes) else ""
        return None if value is None and formula is None else Cell(value, shape, formula)

    def _check(self, packed: int) -> None:
        # A member is never unpacked beyond the size that it declares.
        size, members = sum(member.file_size for member in self._archive.infolist()), self._archive.namelist()
        if size > min(MOST_BYTES, max(_ALWAYS_UNPACKED, MOST_PACKING * packed)):
            raise InputError(
                f"{self._name}: it unpacks to {size / 10**6:,.0f} MB, past the limit of {MOST_BYTES // 10**6} MB or "
                f"{MOST_PACKING} times its own size; save the job table as CSV"
            )
        if "[Content_Types].xml" not in members or "xl/workbook.bin" in members:
            raise InputError(f"{self._name}: this kind of archive or workbook is not read; use .xlsx or CSV")

    def _elements(self, part: str | None) -> Iterator[Any]:
        """Each element of a part, once it is complete."""
        from defusedxml.ElementTree import iterparse

        if part is not None:
            name = {name.casefold(): name for name in self._archive.namelist()}.get(part.casefold(), part)
            with self._archive.open(name) as member:
                yield from (element for _, element in iterparse(member))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            if _tag(link) == "Relationship":
                path = posixpath.normpath(posixpath.join(folder, link.get("Target").replace("\\", "/"))).lstrip("/")
                links[link.get("Id")] = link.get("Type").rpartition("/")[2], path
        present = {name.casefold() for name in self._archive.namelist()}
        return {key: link for key, link in links.items() if link[0] == "worksheet" or link[1].casefold() in present}

    def _read_shapes(self, part: str | None) -> list[str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        lists = {_tag(element): element for element in self._elements(part) if _tag(element) in ("numFmts", "cellXfs")}
        codes = dict.fromkeys((*range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd") | {32: "h:mm", 33: "h:mm:ss"}  # Asian
        codes |= BUILTIN_FORMATS
        codes |= {int(item.get("numFmtId")): item.get("formatCode", "") for item in lists.get("numFmts", ())}
        return [codes.get(int(style.get("numFmtId", 0)), "") for style in lists.get("cellXfs", ())]


def _tag(element: Any) -> str:
    return str(element.tag.rpartition("}")[2])


def _is_set(flag: str) -> bool:
    return flag.lower() in ("1", "true")


def _text(item: Any) -> str:
    """A string, which may come in runs of several styles. A guide to its pronunciation is left out."""
    pieces = [piece for part in item for piece in (part if _tag(part) == "r" else [part]) if _tag(piece) == "t"]
    text = "".join(piece.text or "" for piece in pieces)
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _column(reference: str | None) -> int:
    number = 0
    for letter in (reference or "").rstrip("0123456789").upper():
        number = number * 26 + ord(letter) - 64
    if not 0 <= number <= _MOST_COLUMNS:
        raise ValueError(f"there is no cell {reference}")
    return number

"""Fits a schedule's table to a terminal, giving up what matters least first."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

Texts = dict[str, list[str]]

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_SHORTER = {"changeover": "setup", "tardiness": "late", "earliness": "early"}


def narrowed(texts: Texts, values: dict[str, list[Any]], width: int) -> Texts:
    """`texts` are the `values` as they are printed in full."""
    return next((each for each in _narrower(dict(texts), values, width) if _width(each) <= width), texts)


def _narrower(texts: Texts, values: dict[str, list[Any]], width: int) -> Iterator[Texts]:
    yield texts
    for name in texts.keys() - {"job", "family"}:
        texts[name] = [_rounded(v) if type(v) is float else t for v, t in zip(values[name], texts[name], strict=True)]
    yield texts
    for name in ("weight", "release", "cost"):
        texts.pop(name, None)
        yield texts
    for name in ("start", "end"):
        texts[name] = _without_years(values[name], texts[name])
    yield texts
    for name, short in _SHORTER.items():
        yield (texts := {short if title == name else title: column for title, column in texts.items()})
    del texts["#"]
    yield texts
    texts["due"] = _without_years(values["due"], texts["due"])
    yield texts
    for name, least in (("family", 8), ("job", 16), ("family", 0), ("job", 8)):
        if name in texts and least:
            room = max(_width({name: texts[name]}) - (_width(texts) - width), least)
            texts[name] = [_cut(text, room) for text in texts[name]]
        else:
            texts.pop(name, None)
        yield texts


def _width(texts: Texts) -> int:
    from rich.cells import cell_len

    return sum(max(map(cell_len, (name, *column))) + 2 for name, column in texts.items()) - 2


def _rounded(number: float) -> str:
    return f"{number:.2g}" if abs(number) < 0.1 else f"{number:.2f}".rstrip("0").rstrip(".")


def _without_years(values: list[Any], texts: list[str]) -> list[str]:
    days = [value.toordinal() for value in values if isinstance(value, date)]
    if not days or max(days) - min(days) > 360:
        return texts
    return [short_date(value) if isinstance(value, date) else text for value, text in zip(values, texts, strict=True)]


def short_date(moment: date) -> str:
    return f"{moment.day} {_MONTHS[moment.month - 1]}" + (f" {moment:%H:%M}" if isinstance(moment, datetime) else "")


def _cut(text: str, room: int) -> str:
    """Both ends stay, since ids often differ only in their last letters."""
    from rich.cells import cell_len

    head, tail = text[: len(text) // 2], text[len(text) // 2 :]
    if cell_len(text) <= room:
        return text
    while cell_len(head + tail) > room - 3:
        head, tail = (head[:-1], tail) if len(head) >= len(tail) else (head, tail[1:])
    return f"{head}...{tail}"

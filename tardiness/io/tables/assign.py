"""Decides which column of a header is which field, and asks where that is open."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import Any

from tardiness.io.tables.dates import read_date
from tardiness.io.tables.grid import Grid, Remarks, Unsettled, cells_at, flag, listed
from tardiness.io.tables.headers import FIELDS, LIKELY, PARTIAL, SHOP_FIELDS, Header, misspelt_field, squeezed
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value
from tardiness.io.tables.weight_words import ask_for_weights

_MOST_SPELLCHECKED = 100
_SAMPLE = 1_000


def is_plan(titles: Sequence[str]) -> bool:
    return {"job", "start", "end", "tardiness", "due", "cost"} <= set(map(squeezed, titles))


def assign_fields(
    grid: Grid, first: int, titles: list[str], headers: list[Header], options: TableOptions, remarks: Remarks
) -> dict[str, int]:
    """The place of each field that the table has. The jobs begin in row `first`."""
    return _Assignment(grid, first, titles, headers, options, remarks).places()


class _Assignment:
    def __init__(
        self, grid: Grid, first: int, titles: list[str], headers: list[Header], options: TableOptions, remarks: Remarks
    ) -> None:
        self._grid, self._titles, self._headers, self._options = grid, titles, headers, options
        self._sample, self._assume = grid.rows[first : first + _SAMPLE], remarks.assumptions.append
        self._places: dict[str, int] = {}
        self._settled = {name for name, title in options.named.items() if title is None}

    def places(self) -> dict[str, int]:
        places, titles = self._places, self._titles
        self._take_named()
        if self._options.weights and self._is_open("weight"):
            self._take_words()
        if is_plan(titles):  # its own columns come before those that it carried along
            for k, header in enumerate(self._headers):
                if header.field and self._is_open(header.field) and titles[k].partition(" (")[0] == header.field:
                    places[header.field] = k
        for name in FIELDS:
            if self._is_open(name) and name not in SHOP_FIELDS:
                self._take_best(name)
        self._weigh_late_penalty()
        if "due" not in places and "deadline" in places and "deadline" not in self._options.named:
            places["due"] = places.pop("deadline")
            word = self._grid.column_word
            self._assume(f"there is no due {word}, so {titles[places['due']]!r} is the due date, which a job may miss")
        misspelt = {misspelt_field(titles[k]): titles[k] for k in self._spare()[:_MOST_SPELLCHECKED]}
        for name in ("processing", "due"):
            if name not in places and name not in self._options.aside:
                raise self._missing(name, misspelt.get(name))
        for name in FIELDS:
            if name in misspelt and name != "job" and self._is_open(name):
                option = flag("columns", f"{name}={misspelt[name]}")
                self._assume(f"{misspelt[name]!r} is ignored; if it is misspelt, give {option}")
        if self._is_open("weight"):
            self._ask_about_weights()
        return {name: places[name] for name in FIELDS if name in places}

    def _is_open(self, name: str) -> bool:
        return name not in self._places and name not in self._settled

    def _spare(self) -> list[int]:
        return [k for k, title in enumerate(self._titles) if title and k not in self._places.values()]

    def _cells(self, k: int) -> list[Any]:
        return [cell for cell in cells_at(self._sample, k) if cell not in ("", self._titles[k])]

    def _candidates(self, name: str) -> list[int]:
        free = [k for k in self._spare() if self._headers[k].field == name]
        return [k for k in free if self._headers[k].fit == min(self._headers[other].fit for other in free)]

    def _option(self, name: str, k: int) -> str:
        """The flag that gives this column to the field."""
        title = self._titles[k]
        clear = list(map(squeezed, self._titles)).count(squeezed(title)) == 1 and "=" not in title
        return flag("columns", f"{name}={title if clear and squeezed(title) not in ('none', 'skip', '-') else k + 1}")

    def _take_named(self) -> None:
        grid, titles = self._grid, self._titles
        for name, wanted in self._options.named.items():
            found = [k for k, title in enumerate(titles) if title == wanted]
            found = found or [k for k, title in enumerate(titles) if wanted and squeezed(title) == squeezed(wanted)]
            found = found or [k for k in range(len(titles)) if str(k + 1) == wanted]
            if len(found) > 1:
                message = f"{wanted!r} is there twice; give its number, as in --columns {name}={found[0] + 1}"
                raise Unsettled(f"{grid.name}: {message}", named={name: str(found[0] + 1)})
            if found and found[0] in self._places.values():
                message = f"--columns gives one {grid.column_word} to two fields"
                raise Unsettled(f"{grid.name}: {message}", named={name: None}, aside=name)
            if found:
                self._places[name] = found[0]
            elif wanted and not is_plan(titles):  # a plan has its own name for it
                message = f"--columns asks for {wanted!r}, but the headers are {_all(titles)}"
                raise Unsettled(f"{grid.name}: {message}", named={name: None}, aside=name)

    def _take_words(self) -> None:
        """The column that has the words of --weights, or else the priorities."""
        words = set(map(squeezed, self._options.weights or ()))
        ranked = [k for k in self._spare() if self._headers[k].field in ("priority", "weight")]
        ranked.sort(key=lambda k: self._headers[k].field != "priority")
        others = [k for k in self._spare() if self._headers[k].field is None]
        for k in (*ranked, *others):
            if any(squeezed(cell) in words for cell in self._cells(k) if k in ranked or not is_value(cell)):
                ranked.insert(0, k)
                break
        if ranked:
            self._places["weight"] = ranked[0]

    def _take_best(self, name: str) -> None:
        found = self._candidates(name)
        found = ([k for k in found if self._cells(k)] or found[:1]) if name == "frozen" else found
        if len(found) > 1 and name not in ("job", "family"):
            first, second = (self._titles[k] for k in found[:2])
            raise Unsettled(
                f"{self._grid.name}: both {first!r} and {second!r} may be the {name} {self._grid.column_word}; "
                f"choose one, as in {self._option(name, found[0])}",
                named={name: str(found[0] + 1)},
            )
        if found:
            self._places[name] = found[0]
            if self._headers[found[0]].fit == PARTIAL and name not in ("job", "family"):
                self._assume(f"{self._titles[found[0]]!r} is taken as {name}; --columns can name another")

    def _weigh_late_penalty(self) -> None:
        """Without a weight beside it, a "Late penalty" may well be a cost per unit of time."""
        k = self._places.get("late_penalty")
        if k is None or "late_penalty" in self._options.named or self._headers[k].fit != LIKELY:
            return
        if self._is_open("weight") and "late_penalty" not in squeezed(self._titles[k]):
            self._places["weight"] = self._places.pop("late_penalty")
            self._assume(
                f"{self._titles[k]!r} is taken as the cost of each unit of time that a job is late; "
                f"if it is paid once, give {self._option('late_penalty', k)}"
            )

    def _missing(self, name: str, misspelt: str | None) -> Unsettled:
        """The advice names a column if only one can be it."""
        unknown = {k: cells for k in self._spare() if self._headers[k].field is None and (cells := self._cells(k)[:20])}
        dated = [k for k, cells in unknown.items() if all(map(_is_date, cells))]
        numeric = [k for k, cells in unknown.items() if k and k not in dated and all(map(is_value, cells))]
        likely = [self._titles.index(misspelt)] if misspelt else (dated or numeric) if name == "due" else numeric
        option = self._option(name, likely[0]) if len(likely) == 1 else f"--columns '{name}=HEADER'"
        message = f"no {name} {self._grid.column_word} among {_all(self._titles)}; name it, as in {option}"
        sure = len(likely) == 1 or (name == "due" and dated)
        guess = {"named": {name: str(likely[0] + 1)}} if sure else {}
        return Unsettled(f"{self._grid.name}: {message}", aside=name, **guess)

    def _ask_about_weights(self) -> None:
        for k in self._candidates("priority"):
            title, use = self._titles[k], self._option("weight", k)
            words = [cell for cell in self._cells(k) if not is_value(cell)]
            advice = (
                f"holds words; {ask_for_weights(words)}"
                if words
                else f"may be a weight (more is more urgent) or a rank (1 comes first); give {use} for a weight"
            )
            message = f"{self._grid.name}: {title!r} {advice}, or --columns weight=- to ignore it"
            raise Unsettled(message, named={"weight": None})
        for k in self._candidates("mass"):
            self._assume(f"{self._titles[k]!r} is ignored as a mass; {self._option('weight', k)} uses it")


def _is_date(cell: Any) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and bool(read_date(cell) or read_date(cell, "mdy")))


def _all(titles: list[str]) -> str:
    return listed([repr(title[:80]) for title in titles if title], 100)

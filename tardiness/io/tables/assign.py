"""Decides which column of a header is which field, and asks where that is open."""

from __future__ import annotations

from tardiness.io.tables.grid import Grid, Remarks, listed
from tardiness.io.tables.headers import FIELDS, PARTIAL, Header, misspelt_field
from tardiness.io.tables.options import TableOptions
from tardiness.problem.errors import InputError

_MOST_SPELLCHECKED = 100


def assign_fields(
    grid: Grid, titles: list[str], headers: list[Header], options: TableOptions, remarks: Remarks
) -> dict[str, int]:
    """The place of each field that the table has."""
    places = {name: _named_place(grid, titles, name, title) for name, title in options.named.items() if title}
    if len(set(places.values())) < len(places):
        raise InputError(f"{grid.name}: --columns gives one {grid.column_word} to two fields")

    def candidates(name: str) -> list[int]:
        free = [k for k, header in enumerate(headers) if header.field == name and k not in places.values()]
        return [k for k in free if headers[k].fit == min(headers[other].fit for other in free)]

    for name in FIELDS:
        found = [] if name in options.named else candidates(name)
        if len(found) > 1 and name != "job":
            first, second = (titles[k] for k in found[:2])
            choice = first if first.casefold() != second.casefold() else found[0] + 1
            raise InputError(
                f"{grid.name}: both {first!r} and {second!r} may be the {name} {grid.column_word}; "
                f"choose one, as in --columns '{name}={choice}'"
            )
        if found:
            places[name] = found[0]
            if headers[found[0]].fit == PARTIAL and name != "job":
                remarks.assumptions.append(f"{titles[found[0]]!r} is taken as {name}; --columns can name another")
    if "due" not in places and "deadline" in places and "deadline" not in options.named:
        places["due"] = places.pop("deadline")
        remarks.assumptions.append(
            f"there is no due {grid.column_word}, so {titles[places['due']]!r} is the due date, which a job may miss"
        )
    spare = [title for k, title in enumerate(titles[:_MOST_SPELLCHECKED]) if k not in places.values()]
    misspelt = {misspelt_field(title): title for title in spare}
    for name in ("processing", "due"):
        if name not in places:
            raise InputError(
                f"{grid.name}: no {name} {grid.column_word} among {_all(titles)}; "
                f"name it, as in --columns '{name}={misspelt.get(name, 'HEADER')}'"
            )
    for name in FIELDS:
        if name in misspelt and name != "job" and name not in places and name not in options.named:
            remarks.assumptions.append(
                f"{misspelt[name]!r} is ignored; if it is misspelt, give --columns '{name}={misspelt[name]}'"
            )
    if "weight" not in places and "weight" not in options.named:
        for k in candidates("priority"):
            raise InputError(
                f"{grid.name}: {titles[k]!r} may be a weight (more is more urgent) or a rank (1 comes first); "
                f"give --columns 'weight={titles[k]}' to use it as a weight, or --columns weight=- to ignore it"
            )
        for k in candidates("mass"):
            remarks.assumptions.append(f"{titles[k]!r} is ignored as a mass; --columns 'weight={titles[k]}' uses it")
    for k in candidates("setup"):
        remarks.assumptions.append(f"{titles[k]!r} is ignored; add it to the processing times, or give setups in JSON")
    return {name: places[name] for name in FIELDS if name in places}


def _named_place(grid: Grid, titles: list[str], name: str, wanted: str) -> int:
    found = [k for k, title in enumerate(titles) if title == wanted]
    found = found or [k for k, title in enumerate(titles) if title.casefold().split() == wanted.casefold().split()]
    if len(found) > 1:
        raise InputError(
            f"{grid.name}: {wanted!r} is there twice; give its number, as in --columns {name}={found[0] + 1}"
        )
    if found:
        return found[0]
    if wanted in map(str, range(1, len(titles) + 1)):
        return int(wanted) - 1
    raise InputError(f"{grid.name}: --columns asks for {wanted!r}, but the headers are {_all(titles)}")


def _all(titles: list[str]) -> str:
    return listed([repr(title[:40]) for title in titles if title], 12)

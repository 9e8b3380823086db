"""The columns of an order list that change the answer without being a job's data: machines, units and quantities.

Each is used, or gets a warning of its own.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from tardiness.io.tables.cells import CellReader, Span
from tardiness.io.tables.grid import Column, Remarks, Table, Unsettled, flag, listed, shown
from tardiness.io.tables.headers import FAINT, TIME_FIELDS, recognise, squeezed, unit_named, words_of
from tardiness.io.tables.ids import typed_id
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value
from tardiness.problem.calendar import SECONDS_IN
from tardiness.problem.numbers import exact


def _columns_of(table: Table, name: str, options: TableOptions) -> list[Column]:
    """The one that --columns names, or all that look like it, the likeliest first."""
    if name in table.columns or (name in options.named and not table.is_plan):
        return [table.columns[name]] if name in table.columns else []
    if name in options.named and options.named[name] is None:
        return []
    return sorted((column for column in table.others if column.header.field == name), key=lambda c: c.header.fit)


def _distinct(column: Column) -> list[str]:
    names = (str(typed_id(cell)) for cell in column.cells if cell != "")
    return list({squeezed(name): name for name in dict.fromkeys(names)}.values())


def one_machine(table: Table, options: TableOptions, remarks: Remarks) -> Table:
    """The rows of the machine that --machine names."""
    columns = _columns_of(table, "machine", options)
    if options.machine is None:
        for column in columns:
            if len(names := _distinct(column)) > 1:
                remarks.assumptions.append(
                    f"{column.label} names {len(names):,} machines ({listed(names, 5)}), but all jobs are planned on "
                    f"one; choose a machine, as in {flag('machine', names[0])}, or give --columns machine=- if that "
                    "is meant"
                )
        return table
    for column in columns:
        names = [squeezed(typed_id(cell)) for cell in column.cells]
        if jobs := [j for j, name in enumerate(names) if name == squeezed(options.machine)]:
            remarks.facts.append(f"only the rows with {options.machine!r} in {column.label}, of {len(names):,}")
            if blank := [table.grid.row_name(row) for row, name in zip(table.rows, names, strict=True) if not name]:
                remarks.assumptions.append(f"left out {listed(blank)}, with no machine in {column.label}")
            return table.only(jobs)
    fault = "--machine needs a column of machines; name it, as in --columns 'machine=HEADER'"
    if columns:
        known = listed([repr(name) for name in _distinct(columns[0])], 100)
        fault = f"there is no machine {options.machine!r} in {columns[0].label}; choose from {known}"
    raise Unsettled(f"{table.grid.name}: {fault}", machine=None, aside="job")


def with_row_units(
    table: Table, times: dict[str, list[Any]], options: TableOptions, remarks: Remarks
) -> tuple[Table, set[str]]:
    """Apply each column of units to the times. Also gives the fields whose unit differs from row to row."""
    mixed: set[str] = set()
    for column in _columns_of(table, "unit", options):
        spellings = dict.fromkeys(cell for cell in column.cells if isinstance(cell, str))
        units = {cell: unit_named(cell) or recognise(f"time ({cell})").unit for cell in spellings}
        known = [cell for cell, unit in units.items() if (unit and len(cell) > 1) or cell.lower() == "h"]
        fields = _fields_measured(table, column) if known or "unit" in table.columns else []
        if "unit" in options.aside or not fields:
            continue
        remarks.facts.append(f"{column.label} has the unit of {' and '.join(table.columns[f].label for f in fields)}")
        per_piece = {recognise(f"time ({cell})").pieces for cell in spellings if cell}
        columns = dict(table.columns)
        for name in fields:
            own, rows = columns[name], []
            for job, (cell, value) in enumerate(zip(column.cells, times[name], strict=True)):
                unit = own.unit if cell == "" else units.get(cell) if isinstance(cell, str) else None
                if _is_number(value) and (unit not in SECONDS_IN or len(per_piece) > 1):
                    advice = f"ignore the column with --columns unit=-, or correct it for {own.label}"
                    at_fault = replace(table, columns={"unit": column})
                    raise at_fault.fault("unit", job, f"expected one such as h or min, found {shown(cell)}; {advice}")
                rows.append(unit if _is_number(value) else None)
            found = set(rows) - {None}
            if own.unit and found - {own.unit}:
                remarks.assumptions.append(f"{own.label} is read in the units of {column.label}, not in {own.unit}")
            header = own.header._replace(pieces=min(per_piece, default=0) or own.header.pieces)
            columns[name] = replace(own, unit=found.pop() if len(found) == 1 else None, header=header)
            if len(found) > 1:
                mixed.add(name)
                times[name] = [
                    Span(_exact(table, name, job, value) * options.seconds_in(unit), unit) if unit else value
                    for job, (value, unit) in enumerate(zip(times[name], rows, strict=True))
                ]
        table = replace(table, columns=columns, others=[other for other in table.others if other is not column])
    return table, mixed


def _fields_measured(table: Table, units: Column) -> list[str]:
    """The one that its header names, or else the times at its left, or else the processing times."""
    timed = {column.place: name for name, column in table.columns.items() if name in TIME_FIELDS}
    named = recognise(" ".join(word for word in words_of(units.title) if word not in ("unit", "units", "uom"))).field
    left = next((other for other in table.others if other.place == units.place - 1), None)
    if named in timed.values() and squeezed(units.title) not in ("time unit", "time units"):
        return [str(named)]
    if named == "setup" or (left and left.header.field == "setup" and _has_other_units(table, units)):
        return []
    fields, place = [], units.place - 1
    while place in timed and units.title:
        fields.append(timed[place])
        place -= 1
    bare = [name for name in fields if not table.columns[name].unit]
    if "processing" in table.columns and "processing" not in fields and not _has_other_units(table, units):
        bare = [*bare, "processing"] if not bare or not table.columns["processing"].unit else bare
    return bare or fields[:1]


def _has_other_units(table: Table, units: Column) -> bool:
    others = (other for other in table.others if other.header.field == "unit" and other is not units)
    return any(unit_named(cell) for other in others for cell in other.cells[:20]) or any(
        column.header.field == "processing" and column.unit and not column.header.unit
        for column in table.columns.values()
    )


def with_quantities(table: Table, times: dict[str, list[Any]], options: TableOptions, remarks: Remarks) -> None:
    """Turn times per piece, or pieces per unit of time, into the times of the jobs."""
    if "processing" not in table.columns or "quantity" in options.aside:
        return
    time, columns = table.columns["processing"], _columns_of(table, "quantity", options)
    if "quantity" not in options.named:
        columns += [c for c in table.others if squeezed(c.title) == "units" and all(map(is_value, c.cells))]
    pieces = time.header.pieces
    if not columns:
        if pieces < 0:
            fault = (
                f"{time.label} is a speed, so the quantities are needed; name them, as in --columns 'quantity=HEADER'"
            )
            raise Unsettled(f"{table.grid.name}: {fault}", aside="quantity")
        if pieces and "quantity" not in options.named:
            remarks.assumptions.append(
                f"{time.label} is a time per piece, but is taken for the whole job; "
                "name the quantities, as in --columns 'quantity=HEADER'"
            )
        return
    column, use = columns[0], flag("columns", f"quantity={columns[0].title}")
    if "quantity" not in table.columns:
        if not pieces and time.header.fit != FAINT:
            if not table.is_plan and set(_distinct(column)) - {"1"}:
                remarks.assumptions.append(
                    f"{column.label} is not used, and {time.label} is taken for the whole job; if that is a time per "
                    f"piece, give {use}, and if not, --columns quantity=-"
                )
            return
        if len(columns) > 1 and columns[1].header.fit == column.header.fit:
            fault = f"both {column.title!r} and {columns[1].title!r} may be the quantity; choose one, as in {use}"
            raise Unsettled(f"{table.grid.name}: {fault}", aside="quantity")
        if not pieces:
            remarks.assumptions.append(
                f"{time.label} is taken as a time per piece, and multiplied by {column.label}; "
                "if it is for the whole job, give --columns quantity=-"
            )
    elif table.is_plan and not pieces and time.header.fit != FAINT and time.title.startswith("processing"):
        return  # it was multiplied when the plan was made
    counted = replace(table, columns=table.columns | {"quantity": column})
    quantities = CellReader(counted, options, remarks).column("quantity")
    remarks.facts.append(f"a job's time follows from {column.label} and {time.label}")
    for job, (value, quantity) in enumerate(zip(times["processing"], quantities, strict=True)):
        count = _exact(counted, "quantity", job, quantity)
        if count < 0:
            raise counted.fault("quantity", job, f"expected 0 or more, found {quantity}")
        if pieces < 0 and (type(value) is Span or _exact(table, "processing", job, value) <= 0):
            raise table.fault("processing", job, "expected a speed above 0", aside="quantity")
        if type(value) is Span:
            times["processing"][job] = Span(value.seconds * count / (pieces or 1), value.unit)
        else:
            each = _exact(table, "processing", job, value)
            times["processing"][job] = count / each if pieces < 0 else count * each / (pieces or 1)


def _is_number(value: Any) -> bool:
    return value is not None and type(value) is not Span and not hasattr(value, "year")


def _exact(table: Table, name: str, job: int, value: Any) -> Any:
    try:
        return exact(value)
    except ValueError as fault:
        raise table.fault(name, job, fault) from None

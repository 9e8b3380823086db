"""What every format's reader returns, and how one of its instances is loaded."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from tardiness.io.tables.build import build
from tardiness.io.tables.changeovers import with_changeovers
from tardiness.io.tables.grid import Grid, Remarks, Unsettled
from tardiness.io.tables.options import TableOptions
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance


@dataclass(frozen=True)
class Request:
    """The user's options, checked."""

    table: TableOptions
    sheet: str | None = None
    variant: str = ""
    """What follows the format's name, as in `orlib:40`."""


class Entry(NamedTuple):
    """One instance of a file. It is built only if it is asked for."""

    name: str
    build: Callable[[TableOptions, Remarks], Instance]

    def load(self, options: TableOptions, remarks: Remarks) -> Instance:
        """The instance, or one refusal for all that stands in its way: after each fault it is read on with a guess."""
        faults: list[str] = []
        while True:
            try:
                instance = self.build(options, Remarks(remarks.name) if faults else remarks)
                break
            except Unsettled as fault:
                guessed = options.with_guess(fault.guess)
                if guessed == options and faults:
                    break
                faults.append(str(fault))
                options = guessed
            except InputError:
                if faults:  # it may stem from a guess
                    break
                raise
        if len(faults) > 1:
            parts = (f"({k}) {fault.removeprefix(self.name).lstrip(':, ')}" for k, fault in enumerate(faults, 1))
            raise InputError(f"{self.name}: {len(faults)} things are missing or unclear. {'. '.join(parts)}")
        if faults:
            raise InputError(faults[0])
        if overlong := instance._overlong():
            remarks.assumptions.append(overlong)
        return instance


def grid_entry(grid: Grid, beside: Sequence[Grid] = ()) -> Entry:
    return Entry(grid.name, partial(build, grid, beside=beside))


def plain_entry(name: str, make: Callable[[Remarks], Instance]) -> Entry:
    """For a format that is not a table, and has plain numbers."""

    def complete(options: TableOptions, remarks: Remarks) -> Instance:
        if options.machine is not None or options.weights:
            flag = "--weights" if options.weights else "--machine"
            raise InputError(f"{flag} is for a table of jobs, and this is none; leave it out")
        instance = _dated(make(remarks), options)
        unit = instance._calendar.unit if instance._calendar else options.unit
        return with_changeovers(instance, unit, [], options, remarks)[0]

    return Entry(name, complete)


def _dated(instance: Instance, options: TableOptions) -> Instance:
    """A start and a unit turn plain numbers into dates. An instance that has its own keeps them."""
    own = instance._calendar
    if own is None:
        options.check_start()
        if options.start and options.unit is None:
            raise Unsettled("dates need the unit of the times; give --unit, such as --unit hours", unit="hours")
        calendar = options.calendar(options.unit)
        return Instance._made(instance._arguments(), calendar, instance._annex) if calendar else instance
    if (options.start or own.start, options.unit or own.unit) != (own.start, own.unit):
        raise InputError(f"it counts {own.unit} from {own.start}; leave out --start and --unit")
    if options.hours not in (None, own.hours):
        raise InputError("its times are already counted in its own calendar; leave out --hours and --holidays")
    if options.pause or not own.pause:
        return instance
    replace(options, start=own.start, hours=own.hours).check_start()
    return Instance._made(instance._arguments(), replace(own, pause=False), instance._annex)

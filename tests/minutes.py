"""A plant's calendar minute by minute, sharing no code with the package."""

from datetime import datetime, time, timedelta

MINUTE = timedelta(minutes=1)


class Plant:
    def __init__(self, shifts, holidays=()):
        """Shifts are (weekday from 0, first minute of the day, length in minutes)."""
        self.shifts, self.holidays = shifts, set(holidays)

    def works(self, moment):
        """Whether the minute that begins at this moment is worked."""
        for back in (0, 1):
            day, minute = moment.date() - timedelta(back), moment.hour * 60 + moment.minute + back * 1440
            if day not in self.holidays and any(d == day.weekday() and a <= minute < a + n for d, a, n in self.shifts):
                return True
        return False

    def minutes(self, begin, end, step=1):
        """The minutes worked from one moment to another; negative if that is backwards."""
        if end < begin:
            return -self.minutes(end, begin, step)
        return step * sum(self.works(begin + k * MINUTE) for k in range(0, (end - begin) // MINUTE, step))

    def closing(self, day):
        ends = [a + n for d, a, n in self.shifts if d == day.weekday() and day not in self.holidays]
        return datetime.combine(day, time()) + max([1440, *ends]) * MINUTE

    def check(self, rows, start, changeover, step=1, pause=True):
        """Rows are (family, minutes, start, end, due day, minutes late); `changeover` takes two families."""
        free, last = start, None
        for family, length, begin, end, due, late in rows:
            assert self.works(begin) and self.works(end - MINUTE)
            assert self.minutes(begin, end, step) == length
            assert pause or end - begin == length * MINUTE
            assert begin >= free and self.minutes(free, begin, step) >= changeover(last, family)
            assert late == (max(self.minutes(self.closing(due), end, step), 0) if end > self.closing(due) else 0)
            free, last = end, family

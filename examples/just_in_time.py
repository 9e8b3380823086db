"""A job that ends more than 4 hours before its due date has to be stored. How much idle time then pays?"""

from pathlib import Path

import tardiness as td

jobs = td.read(Path(__file__).with_name("jobs.csv"))
due = [2 * time for time in jobs.due]  # a quiet week
quiet = jobs.replace(due=due, due_from=[time - 4 for time in due], earliness_weight=[1] * len(jobs))

result = td.solve(quiet)
schedule = result.schedule
for job in schedule.sequence:
    start, end = schedule.start[job], schedule.end[job]
    print(f"{job:<9} {start:>3} to {end:>3}, early by {schedule.earliness[job]}, late by {schedule.tardiness[job]}")
idle = max(schedule.end.values()) - sum(jobs.processing)
print(f"with {idle} idle hours: cost {result.objective} ({result.status})")
print(f"the same order without waiting: cost {td.Schedule(quiet, schedule.sequence).objective}")

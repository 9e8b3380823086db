"""Jobs belong to product families, and changing the machine from one family to another takes time."""

from pathlib import Path

import tardiness as td

jobs = td.read(Path(__file__).with_name("jobs.csv"))

members = {
    "steel": ["axle", "gear", "piston", "rotor"],
    "brass": ["hinge", "nozzle", "valve", "flange"],
    "alloy": ["bracket", "casing", "impeller", "lever"],
}
family = {job: name for name, listed in members.items() for job in listed}
changeovers = {
    "steel": {"brass": 2, "alloy": 4},
    "brass": {"steel": 3, "alloy": 4},
    "alloy": {"steel": 1, "brass": 2},
}
with_setups = jobs.replace(family=[family[job] for job in jobs.ids], changeovers=changeovers, set_up_for="steel")

result = td.solve(with_setups)
for job in result.schedule.sequence:
    print(f"{job:<9} {family[job]}  {result.schedule.start[job]:>3} to {result.schedule.end[job]:>3}")
print(f"planned with setups: tardiness {result.objective} ({result.status})")

unaware = td.Schedule(with_setups, td.solve(jobs).schedule.sequence)
print(f"planned without them: tardiness {unaware.objective}")

"""What does each wish cost? The answer is its optimum less the optimum without it."""

from pathlib import Path

import tardiness as td

jobs = td.read(Path(__file__).with_name("jobs.csv"))
free = td.solve(jobs)
print(f"no constraint: tardiness {free.objective} ({free.status})")


def deadlines(**limits):
    return jobs.replace(deadline=[limits.get(job) for job in jobs.ids])


wishes = {
    "rotor done by 40": td.solve(deadlines(rotor=40)),
    "casing before gear": td.solve(jobs.replace(precedences=[("casing", "gear")])),
    "piston among the first three": td.solve(jobs, constraints=[lambda s: s.position["piston"] <= 3]),
    "gear and rotor side by side": td.solve(jobs, constraints=[lambda s: s.consecutive(["gear", "rotor"])]),
    "rotor and impeller done by 20": td.solve(deadlines(rotor=20, impeller=20)),
}
for wish, result in wishes.items():
    if result.status == "infeasible":
        print(f"{wish}: impossible ({', '.join(result.conflict)})")
    else:
        print(f"{wish}: costs {result.objective - free.objective} more ({result.status})")

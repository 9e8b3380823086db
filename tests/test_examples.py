"""The scripts in examples/ run, and what they print is right."""

import runpy
from pathlib import Path

import tardiness as td
from tests.oracle import optimum

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def run(name, capsys):
    names = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return names, capsys.readouterr().out


def test_maintenance_break(capsys):
    names, printed = run("maintenance_break.py", capsys)
    cost = optimum(names["jobs"].replace(breaks=[(22, 28)]))
    assert f"break from 22 to 28: tardiness {cost} (optimal)" in printed
    assert f"Start the maintenance at hour {names['best']}" in printed
    assert names["schedule"].objective == min(result.objective for result in names["results"].values())


def test_at_most_k_late(capsys):
    names, printed = run("at_most_k_late.py", capsys)
    jobs, on_time = names["jobs"], []
    for due, length in sorted(zip(jobs.due, jobs.processing, strict=True)):  # Moore's rule for the fewest late jobs
        on_time.append(length)
        if sum(on_time) > due:
            on_time.remove(max(on_time))
    fewest, lines = len(jobs) - len(on_time), printed.splitlines()
    assert lines[0].endswith(f"tardiness {optimum(jobs)} (optimal)")
    assert lines[-2].startswith(f"{fewest} late jobs: tardiness")
    assert lines[-1] == f"{fewest - 1} late jobs: infeasible"


def test_product_families(capsys):
    names, printed = run("product_families.py", capsys)
    by_search = td.solve(names["with_setups"], "ils").objective
    assert f"planned with setups: tardiness {by_search} (optimal)" in printed
    assert names["unaware"].objective > names["result"].objective


def test_cost_of_a_constraint(capsys):
    names, printed = run("cost_of_a_constraint.py", capsys)
    extra = optimum(names["deadlines"](rotor=40)) - optimum(names["jobs"])
    assert f"rotor done by 40: costs {extra} more (optimal)" in printed
    assert "impossible (deadline of impeller, deadline of rotor)" in printed


def test_just_in_time(capsys):
    names, printed = run("just_in_time.py", capsys)
    assert f"cost {td.solve(names['quiet'], 'time-indexed', presolve=False).objective} (optimal)" in printed
    assert names["idle"] > 0
    assert int(printed.split()[-1]) > names["result"].objective

"""A program written against a release keeps working: names, arguments and flags may come, but none may go."""

import copy
import json
from pathlib import Path

import pytest

from tests.releases.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface()))


def lost_in_call(name, old, new):
    by_name = {each[0]: each for each in new}
    for place, (argument, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            kept = any(each[1] == kind for each in new)
        else:
            now = by_name.get(argument)
            kept = now is not None and default in (None, now[2])
            kept = kept and (kind not in BY_PLACE or (now[1] == kind and new.index(now) == place))
        if not kept:
            yield f"{name}({argument})"
    known = {each[0] for each in old}
    for argument, kind, default in new:
        if argument not in known and default is None and not kind.startswith("VAR_"):
            yield f"{name} needs {argument}"


def lost_flags(command, old, new):
    for flag, was in old.items():
        now = new.get(flag)
        narrowed = now and now["choices"] and not (was["choices"] and set(was["choices"]) <= set(now["choices"]))
        if now is None or narrowed or now["words"] != was["words"] or now["required"] > was["required"]:
            yield f"{command} {flag}"
    yield from (f"{command} needs {flag}" for flag, now in new.items() if flag not in old and now["required"])


def losses(old, new):
    found = [f"solver {name}" for name in old["solvers"] if name not in new["solvers"]]
    for section in ("functions", "members", "errors", "flags", "methods"):
        for name, was in old[section].items():
            now = new[section].get(name)
            if now is None:
                found.append(name)
            elif section == "functions":
                found += lost_in_call(name, was, now)
            elif section == "flags":
                found += lost_flags(name, was, now)
            elif section == "methods":
                found += [f"{name} {key}={value}" for key in was for value in was[key] if value not in now.get(key, ())]
            else:
                found += [f"{name}.{member}" for member in was if member not in now]
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_has_gone(release, today):
    assert losses(json.loads(release.read_text()), today) == []


@pytest.mark.parametrize(
    ("change", "loss"),
    [
        (lambda s: s["functions"].pop("tardiness.read"), "tardiness.read"),
        (lambda s: s["functions"]["tardiness.solve"].pop(4), "tardiness.solve(polish)"),
        (lambda s: s["functions"]["tardiness.solve"].insert(1, ["x", BY_PLACE[1], "0"]), "tardiness.solve(method)"),
        (lambda s: s["functions"]["tardiness.solve"].append(["x", "KEYWORD_ONLY", None]), "tardiness.solve needs x"),
        (lambda s: s["members"]["Result"].remove("gap"), "Result.gap"),
        (lambda s: s["flags"]["solve"].pop("--seed"), "solve --seed"),
        (lambda s: s["methods"]["beta-ts"]["branching"].remove("forward"), "beta-ts branching=forward"),
    ],
)
def test_a_loss_is_noticed(change, loss, today):
    changed = copy.deepcopy(today)
    change(changed)
    assert losses(today, changed) == [loss]

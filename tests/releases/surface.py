"""What a program can rely on, as plain data: signatures, members, flags, methods and their options.

At a release, `python tests/releases/surface.py > tests/releases/COMMIT.json` pins it.
"""

import argparse
import dataclasses
import inspect
import json
from importlib import import_module

import tardiness as td

MODULES = ("tardiness", "tardiness.io", "tardiness.bounds", "tardiness.validation", "tardiness.cli")


def parameters(function):
    """Each as [name, kind, default]; the default is None if there is none."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def returned_objects():
    """One of each kind that users are handed, though they cannot import its class."""
    jobs = td.Instance([2, 1], [1, 2])
    result = td.solve(jobs, "cp-sat")
    hunt = td.crosscheck(lambda instance: -1, time_limit=30)
    views = []
    td.Schedule(jobs, [1, 2]).violations([lambda s: views.append(s) or []])
    return {
        "Instance": jobs,
        "Schedule": result.schedule,
        "Result": result,
        "WarmStart": result.warm_start,
        "Presolve": result.presolve,
        "Progress": result.history[-1],
        "View": views[0],
        "Model": td.build_model(jobs),
        "Check": td.check(jobs, [1, 2]),
        "Crosscheck": hunt,
        "Finding": hunt.finding,
        "Comparison": td.compare([jobs], ["edd"]),
    }


def flags(command):
    """Each flag or positional argument, with how many words it takes, its choices, and whether it is required."""
    parser = argparse.ArgumentParser()
    import_module(f"tardiness.cli.{command}").configure(parser)
    return {
        name: {"words": action.nargs, "choices": sorted(map(str, action.choices or ())), "required": action.required}
        for place, action in enumerate(a for a in parser._actions if a.dest != "help")
        for name in action.option_strings
        or [f"argument {sum(not a.option_strings for a in parser._actions[: place + 1])}"]
    }


def surface():
    from tardiness.cli import _COMMANDS
    from tardiness.models.solvers import BACKENDS
    from tardiness.solving.table import METHODS

    functions, members, errors = {}, {}, {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            if isinstance(thing, type) and issubclass(thing, Exception):
                errors[name] = [base.__name__ for base in thing.__mro__]
            else:
                functions[f"{module.__name__}.{name}"] = parameters(thing)
    for kind, thing in returned_objects().items():
        inherited = dir(tuple) if isinstance(thing, tuple) else ()
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        members[kind] = sorted(name for name in {*dir(thing), *fields} if name[0] != "_" and name not in inherited)
        for name in members[kind]:
            if inspect.isroutine(getattr(type(thing), name, None)) and inspect.ismethod(getattr(thing, name)):
                functions[f"{kind}.{name}"] = parameters(getattr(thing, name))
    return {
        "functions": functions,
        "members": members,
        "errors": errors,
        "flags": {command: flags(command) for command in _COMMANDS},
        "methods": {
            name: {option: [str(value) for value in values] for option, values in method.options.items()}
            for name, method in METHODS.items()
        },
        "solvers": list(BACKENDS),
    }


if __name__ == "__main__":
    sections = (
        f"{json.dumps(title)}: {json.dumps(part)}"
        if isinstance(part, list)
        else f"{json.dumps(title)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        + "\n}"
        for title, part in surface().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import tardiness as td

PACKAGE = Path(td.__file__).parent
CORE = {"problem", "search", "bounds", "heuristics", "exact", "models"}
MAY_IMPORT = {
    "problem": set(),
    "io": {"problem"},
    "search": {"problem"},
    "bounds": {"problem", "search"},
    "heuristics": {"problem", "search", "bounds"},
    "exact": {"problem", "search", "bounds", "heuristics"},
    "models": {"problem", "search", "bounds", "heuristics"},
    "solving": {*CORE, "io"},
    "solve": {"problem", "solving"},
    "validation": {*CORE, "io", "solving", "solve"},
    "cli": {*CORE, "io", "solving", "solve", "validation"},
}
MAY_REACH_UP = {"from_frame": "problem", "_repr_html_": "problem", "plot_beta": "bounds"}
"""Functions for convenience, each with its layer. They alone may import `io` from below."""


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def layer(module):
    return module.partition(".")[2].partition(".")[0]


def imports(node, module):
    """The package's modules that are imported anywhere within the node, also in functions and for types alone.

    The version is only a string that is kept at the top, so it does not count.
    """
    if isinstance(node, ast.ImportFrom):
        assert node.level == 0, f"{module}: use absolute imports"
        names = [f"{node.module}.{each.name}" for each in node.names if each.name != "__version__"]
        return {name if name in MODULES else node.module for name in names} & MODULES.keys()
    if isinstance(node, ast.Import):
        return {each.name for each in node.names} & MODULES.keys()
    found = set().union(*(imports(child, module) for child in ast.iter_child_nodes(node)))
    if isinstance(node, ast.FunctionDef) and MAY_REACH_UP.get(node.name) == layer(module):
        return {name for name in found if layer(name) != "io"}
    return found


@pytest.fixture(scope="module")
def graph():
    return {name: imports(ast.parse(path.read_text(encoding="utf-8")), name) for name, path in MODULES.items()}


def test_imports_run_one_way(graph):
    wrong = [
        f"{module} imports {other}"
        for module, others in graph.items()
        if layer(module) not in ("", "__main__")
        for other in others
        if layer(other) not in {layer(module), *MAY_IMPORT[layer(module)]}
    ]
    assert wrong == []


def test_no_files_import_each_other_in_a_circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_an_import_inside_a_function_is_seen():
    code = "def {}():\n    from tardiness.io import notebook"
    assert imports(ast.parse(code.format("show")), "tardiness.problem.result") == {"tardiness.io.notebook"}
    assert imports(ast.parse(code.format("_repr_html_")), "tardiness.problem.result") == set()


def loaded_after(code):
    script = f"import sys, contextlib\nwith contextlib.suppress(SystemExit): {code}\nprint(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    return set(output.splitlines()[-1].split())


def test_help_loads_nothing_heavy():
    loaded = loaded_after("from tardiness.cli import main; main(['--help'])")
    assert "tardiness.cli" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "scipy", "highspy", "ortools", "pulp", "matplotlib"}


@pytest.mark.parametrize(
    ("module", "names"),
    [
        (
            "tardiness",
            "InputError Instance LicenceError Result Schedule SizeLimitError SolverError TardinessError "
            "TardinessWarning UnsupportedError build_model certify check compare crosscheck export generate_chu "
            "generate_fisher plot read read_result read_solution solve verify write",
        ),
        ("tardiness.io", "plot read read_all read_result write"),
        ("tardiness.validation", "assert_exact certify check compare crosscheck grid read_campaign verify"),
        ("tardiness.bounds", "beta_test beta_values emmons_relations plot_beta pw_decompositions ts_decompositions"),
    ],
)
def test_the_public_names(module, names):
    """These are supported for good: one may be added, but none removed."""
    package = __import__(module, fromlist=["__all__"])
    assert sorted(package.__all__) == names.split()
    assert all(callable(getattr(package, name)) for name in package.__all__)

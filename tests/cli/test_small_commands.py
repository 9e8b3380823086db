import io
import subprocess
import sys

import pytest

import tardiness as td
from tardiness.cli import main
from tardiness.models.solvers import BACKENDS
from tardiness.solving.table import METHODS


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("9", td.generate_fisher(9)),
        ("9 --tardiness-factor 1 --negative-due --seed 4", td.generate_fisher(9, 0.6, 1, negative_due=True, seed=4)),
        ("9 --scheme chu --max-weight 5", td.generate_chu(9, max_weight=5)),
        ("9 --alpha 1 --max-processing 3", td.generate_chu(9, 1, max_processing=3)),
    ],
)
def test_generate_gives_the_instance_of_the_function(flags, expected, capsys, tmp_path):
    assert main(["generate", *flags.split()]) == 0
    assert td.read(io.StringIO(capsys.readouterr().out)) == expected
    assert main(["generate", *flags.split(), "--output", str(tmp_path / "jobs.json")]) == 0
    assert td.read(tmp_path / "jobs.json") == expected


@pytest.mark.parametrize(
    "words",
    [
        *("generate -1", "generate many", "generate 5 --alpha 1 --due-range 1", "generate 5 --due-range 1e40"),
        *("methods magic", "slove", "--colour"),
    ],
)
def test_bad_usage_is_one_line(words, capsys):
    assert main(words.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)


def test_methods_lists_every_method_and_how_to_install_a_missing_solver(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    assert main(["methods"]) == 0
    out = capsys.readouterr().out
    assert {*METHODS, *BACKENDS} <= {line.split()[0] for line in out.splitlines() if line}
    assert BACKENDS["gurobi"].install in out


def test_methods_describes_each_one(capsys):
    for name, method in METHODS.items():
        assert main(["methods", name]) == 0
        out = capsys.readouterr().out
        assert all(text in out for text in (method.summary, method.source, *method.options))


@pytest.mark.parametrize("words", [["--help"], ["solve", "--help"]])
def test_help_loads_nothing_heavy(words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tardiness", *words], capture_output=True, text=True, check=True
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "usage" in done.stdout
    assert not loaded & {"numpy", "pandas", "numba", "rich", "highspy"}


def test_export_does_not_write_over_the_changeovers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text("job,p,d,family\nA,1,1,red\nB,1,1,blue\n")
    (tmp_path / "times.csv").write_text("from,to,time\nred,blue,1\nblue,red,2\n")
    (tmp_path / "model.sol").write_text("x_A_1 1\nx_B_3 1\n")

    assert main(["export", "jobs.csv", "--changeovers=times.csv", "--solution=model.sol", "--output=times.csv"]) == 2
    assert "it is the input file" in capsys.readouterr().err

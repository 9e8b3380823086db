"""The commands `crosscheck`, `check` and `compare`, as a user types them."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import tardiness as td
from tardiness.cli import main
from tests.oracle import brute_force, optimum

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the exit status, standard output and standard error of a command line."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        return main(shlex.split(line)), *capsys.readouterr()

    return run


def test_from_the_example_program_to_a_counterexample_and_its_cure(run, compile_c):
    shutil.copy(compile_c(EXAMPLES / "branch_and_bound.c", "-DREVERSED"), "bnb")
    Path("counterexample.csv").write_text("kept")
    status, out, _ = run("crosscheck --command './bnb {}'")
    jobs = td.read("counterexample-2.csv")
    repeat = next(line for line in out.splitlines() if "--replay" in line).strip().removeprefix("tardiness")

    assert (status, len(jobs), Path("counterexample.csv").read_text()) == (1, 2, "kept")
    assert td.check(jobs, "counterexample-2.best.csv").objective == brute_force(jobs)
    assert td.check(jobs, "counterexample-2.code.csv").excess > 0
    assert run(repeat)[0] == 1

    shutil.copy(compile_c(EXAMPLES / "branch_and_bound.c"), "bnb")
    assert run(repeat)[0] == 0
    assert run("crosscheck --command './bnb {}' --instances 150 --zeros --negative-due --large-costs")[0] == 0


@pytest.mark.parametrize("name", ["mine:solve", "mine.py:solve"])
def test_a_callable_beside_the_user(name, run):
    Path("mine.py").write_text("def solve(jobs):\n    print('[red]\\x1b[2J')\n    return 0\n")
    status, out, _ = run(f"crosscheck --callable {name} --json --output found.csv")
    finding = json.loads(out)["finding"]

    assert (status, finding["objective"], finding["best_objective"]) == (1, 0, 1)
    assert "[red]\\x1b[2J" in run(finding["repeat"].removeprefix("tardiness"))[1]


def test_check(run):
    Path("jobs.csv").write_text("job,processing,due\n[b]A,4,6\nB,7,9\n")
    Path("good.txt").write_text("B\n[b]A\n")
    Path("bad.csv").write_text("job,start\nB,0\n[b]A,6\n")
    status, out, _ = run("check jobs.csv good.txt --json")

    assert (status, json.loads(out)["objective"], json.loads(out)["excess"]) == (0, 5, 3)
    status, out, _ = run("check jobs.csv bad.csv")
    assert status == 1
    assert "job [b]A starts at 6, before job B ends at 7" in out


def test_compare_on_the_example(run):
    status, out, _ = run(f"compare '{EXAMPLES / 'jobs.csv'}'")
    value = str(optimum(td.read(EXAMPLES / "jobs.csv")))
    rows = [line.split()[:4] for line in out.splitlines() if " optimal " in line]

    assert status == 0
    assert rows == [
        [name, "optimal", value, value] for name in ("positional", "time-indexed", "cp-sat", "pw", "beta-ts-pw")
    ]
    assert "presolve" not in out
    assert out.endswith(f"There are 4 independent proofs that {value} is optimal.\n")


def test_compare_says_how_one_file_was_read_but_not_each_of_many(run):
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("job,processing,due,colour\nA,4,6,red\n")

    assert "ignored 'colour'" in run("compare a.csv --methods edd")[2]
    assert "colour" not in run("compare a.csv b.csv --methods edd")[2] + run("compare . --methods edd")[2]


@pytest.mark.parametrize("command", ["compare", "export"])
def test_the_help_offers_no_flag_that_the_command_refuses(command, run, capsys):
    with pytest.raises(SystemExit):
        run(f"{command} --help")

    assert "--log" not in capsys.readouterr().out


def test_compare_on_a_grid_fails_on_a_contradiction(run, script):
    pytest.importorskip("matplotlib")
    wrong = shlex.quote(script("echo 0"))
    status, out, _ = run(
        f"compare --grid fisher --jobs 5,6 --count 1 --methods pw --command {wrong} --plot profile.png"
    )

    assert status == 1
    assert "fisher_n6_R0.2_T0.6" in out
    assert "25/25" in out
    assert "but sh code.sh claimed 0" in out
    assert re.search(r"sh code.sh is wrong on \d+ of 50 instances", out)
    assert Path("profile.png").read_bytes().startswith(b"\x89PNG")


def test_columns_serve_the_command_and_the_files_that_have_no_header(run, script):
    Path("bare.txt").write_text("4 2 1\n")
    Path("named.csv").write_text("due,weight,processing\n1,2,4\n")
    command = shlex.quote(script('tail -1 "$1" | (read p w d; echo $((w * (p - d))))'))
    status, out, _ = run(f"compare bare.txt named.csv --methods '' --command {command} --columns p,w,d --json")

    assert (status, [row["objective"] for row in json.loads(out)["runs"]]) == (0, [6, 6])


@pytest.mark.parametrize(
    "line",
    [
        "crosscheck",
        "crosscheck --command ./absent",
        "crosscheck --callable solve",
        "crosscheck --command mine:solve",
        "crosscheck --command 'cat {}' --max-jobs 0",
        "check absent.csv plan.txt",
        "compare",
        "compare absent.csv",
        "compare .",
        "compare --grid fisher",
        "compare --grid fisher --jobs ten",
        "compare --grid fisher --jobs 5 --plot profile.doc",
        "compare --grid fisher --jobs 5 --scheduler ''",
    ],
)
def test_bad_input_is_one_line(line, run):
    status, out, error = run(line)

    assert (status, out, error.count("\n")) == (2, "", 1)

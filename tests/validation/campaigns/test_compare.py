"""What a comparison concludes. Most runs take place on a thread, to save starting a worker for each test."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import pytest

import tardiness as td
from tardiness.validation import grid, reference
from tardiness.validation.campaigns import profile, runs
from tests.oracle import optimum

JOBS = td.Instance([4, 7, 2, 5], [6, 9, 8, 7])
BEST = optimum(JOBS)


def compare(*arguments, **options):
    with ThreadPoolExecutor(1) as thread:
        return td.compare(*arguments, executor=thread, **options)


def column(comparison, name):
    return dict(comparison.to_frame()[["method", name]].to_numpy())


def tamper(monkeypatch, method, **changes):
    def solve(instance, name, **options):
        result = td.solve(instance, name, **options)
        return replace(result, **changes) if name == method and instance is JOBS else result

    monkeypatch.setattr(reference, "solve", solve)


def test_the_default_methods_take_the_instance():
    plain, weighted = compare(JOBS), compare(JOBS.replace(weight=[1, 2, 3, 4]))

    assert column(plain, "objective") == dict.fromkeys(
        ["positional", "time-indexed", "cp-sat", "pw", "beta-ts-pw"], BEST
    )
    assert set(column(weighted, "status").values()) == {"optimal"}
    assert "subset-dp" in column(weighted, "status")
    assert plain.passed
    assert weighted.passed


def test_a_presolved_model_is_not_independent_of_another_but_a_textbook_one_is():
    comparison = compare(JOBS, "time-indexed,positional,positional:presolve=false:warm_start=none")

    textbook = "positional:presolve=false:warm_start=none"
    assert list(comparison.independent) == [("time-indexed", textbook), ("positional", textbook)]
    assert "path-bound" in str(comparison)


def test_each_row_says_what_proved_it_and_presolved_models_are_one_proof():
    closed = compare(JOBS, "positional,time-indexed:solver=cbc,cp-sat")
    searched = compare(JOBS)

    assert set(column(closed, "proved_by").values()) == {"presolve"}
    assert str(closed).endswith(f"There is only 1 independent proof that {BEST} is optimal.")
    assert list(column(searched, "proved_by").values()) == ["highs", "highs", "cp-sat", "pw", "beta-ts-pw"]
    assert str(searched).endswith(f"There are 4 independent proofs that {BEST} is optimal.")


def test_heuristics_that_meet_the_same_bound_are_one_proof():
    comparison = compare(td.Instance([2, 2], [0, 0]), "edd,spt")

    assert (set(column(comparison, "status").values()), comparison.proofs) == ({"optimal"}, {"instance 1": 1})


def test_a_solver_that_finds_no_proof_alone_gets_the_presolve_and_says_so(monkeypatch):
    monkeypatch.setattr(runs, "_SEARCH_SECONDS", 0)
    comparison = compare(JOBS)

    assert column(comparison, "proved_by")["positional"] == "presolve"
    assert "presolve was switched on" in column(comparison, "note")["positional"]
    assert comparison.proofs == {"instance 1": 2}


def test_a_certificate_is_the_second_proof_where_no_second_code_can_run():
    jobs = td.generate_fisher(30, 0.4, 0.6, max_weight=10, seed=1)
    comparison = compare(jobs)

    assert list(column(comparison, "proved_by").values()) == [*["presolve"] * 3, "path", "certificate"]
    assert (comparison.passed, comparison.proofs) == (True, {"instance 1": 2})


def test_a_certificate_claims_no_more_than_its_checker_accepts():
    """Its bound leaves the changeovers out."""
    jobs = JOBS.replace(family=list("abab"), changeovers={("a", "b"): 5, ("b", "a"): 4})
    comparison = compare(jobs, "certificate,subset-dp")

    assert column(comparison, "status") == {"certificate": "feasible", "subset-dp": "optimal"}
    assert column(comparison, "lower_bound") == {"certificate": BEST, "subset-dp": optimum(jobs)}


def test_a_wrong_code_is_named_and_confirms_nothing():
    instances = {f"i{k}": JOBS.replace(due=[k, 9, 8, 7]) for k in range(6)}
    codes = {"mine": lambda jobs: optimum(jobs) + (1, -1, 0)[jobs.due[0] % 3], "good": optimum}
    comparison = compare(instances, "pw,subset-dp", outside=codes)

    assert comparison.wrong == {"mine": 4}
    assert comparison.summary()[["solved", "wrong"]].to_numpy().tolist() == [[6, 0], [6, 0], [2, 4], [6, 0]]
    assert "mine is wrong on 4 of 6 instances" in str(comparison)
    assert {name for pair in comparison.independent for name in pair} == {"pw", "subset-dp", "good"}
    assert "two or more independent proofs for 6 of 6 instances" in str(comparison).splitlines()[-1]


@pytest.mark.parametrize(
    ("methods", "claims", "known", "wrong"),
    [
        ([], [1, 2], None, {}),
        ([], [BEST + 1], BEST, {"0": 1}),
        (["pw"], [BEST], BEST - 1, {}),
        (["pw"], [BEST], BEST + 1, {"the known optimum": 1}),
    ],
)
def test_nobody_is_blamed_without_evidence(methods, claims, known, wrong):
    codes = {str(k): lambda _, claim=claim: claim for k, claim in enumerate(claims)}
    comparison = compare(JOBS, methods, outside=codes, optima=known and {"instance 1": known})

    assert (comparison.passed, comparison.wrong) == (False, wrong)
    assert ("nothing here to tell who is wrong" in str(comparison)) == (not wrong)


def test_earliness_and_penalties_reach_a_program_whose_sequence_is_timed_at_its_best(script, tmp_path):
    jobs = td.Instance([2, 3], [10, 4], earliness_weight=[2, 1], due_from=[8, None], late_penalty=[0, 5])
    command = script(f'cp "$1" "{tmp_path}/seen"; echo 0; echo 2 1')
    columns = "p,d,earliness_weight,due_from,late_penalty"

    assert column(compare(jobs, "cp-sat", outside={"a": command}, columns=columns), "status")["a"] == "claimed"
    assert (tmp_path / "seen").read_text() == "2\n2 10 2 8 0\n3 4 1 4 5\n"
    assert (
        "earliness and due windows and late penalties" in column(compare(jobs, [], outside={"a": command}), "note")["a"]
    )
    assert "timed at its best" in str(compare(jobs, [], outside=lambda _: td.Schedule(jobs, [2, 1])))


def test_a_program_is_not_given_what_its_file_cannot_hold(script, tmp_path):
    families = JOBS.replace(family=list("abab"), changeovers={("a", "b"): 5})
    command = script(f'cp "$1" "{tmp_path}/seen"; echo 0')
    comparison = compare(families, "subset-dp", outside={"program": command, "function": optimum})

    assert list(column(comparison, "status").values()) == ["optimal", "unsupported", "claimed"]
    assert compare(td.Instance([2, 3], [None, 4]), "subset-dp", outside=command).passed
    assert (tmp_path / "seen").read_text() == "2\n2 9\n3 4\n"


def test_beside_an_outside_code_a_horizon_is_dropped_with_a_warning():
    with pytest.warns(UserWarning, match="cannot be given a horizon"):
        comparison = compare(JOBS, "path", outside={"mine": optimum}, horizon=1)

    assert column(comparison, "objective") == {"path": optimum(JOBS), "mine": optimum(JOBS)}


def test_a_proof_within_a_horizon_says_so():
    comparison = compare(JOBS, "path", constraints=[lambda s: s.is_tardy[1] == 1], horizon=30)

    assert "among schedules that end by 30" in column(comparison, "note")["path"]
    assert "This holds only for schedules that end by 30" in str(comparison)


def test_one_model_on_two_solvers():
    comparison = compare(JOBS, {"a": "time-indexed", "b": {"method": "time-indexed", "solver": "cbc"}, "c": "pw"})

    assert [column(comparison, "solver")[label] for label in "ab"] == ["highs", "cbc"]
    assert ("a", "b") not in comparison.independent


def test_a_refused_variant_is_a_row_and_no_failure(script):
    comparison = compare(JOBS.replace(release=[0, 3, 0, 0]), "pw,subset-dp", outside={"mine": script("echo 0")})

    assert column(comparison, "status") == {"pw": "unsupported", "subset-dp": "optimal", "mine": "unsupported"}
    assert "release dates" in column(comparison, "note")["mine"]
    assert comparison.passed


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"schedule": td.Schedule(JOBS, [2, 1, 3, 4])}, "pw proved 21"),
        ({"status": "unknown", "schedule": None, "lower_bound": BEST + 1}, f"pw proved a bound of {BEST + 1}"),
        ({"status": "infeasible", "schedule": None, "lower_bound": None}, "pw proved that there is no schedule"),
    ],
)
def test_a_false_proof_is_a_contradiction(changes, words, monkeypatch):
    tamper(monkeypatch, "pw", **changes)
    comparison = compare(JOBS, "subset-dp,pw")

    assert [found.message for found in comparison.contradictions] == [
        f"{words}, but subset-dp has a checked schedule that costs {BEST}"
    ]
    assert not comparison.passed
    assert comparison.summary()["solved"].tolist() == [1, 0]


def test_a_heuristic_above_the_optimum_is_no_contradiction_but_can_expose_one():
    assert compare(JOBS, "pw,edd").passed
    assert compare(JOBS, "edd", outside=lambda _: 1_000).contradictions[0].methods == ("lambda", "edd")


@pytest.mark.parametrize(
    ("printed", "agrees"), [("0.4", True), ("0.40000000000000013", True), ("0.400000", True), ("0.4001", False)]
)
def test_decimal_objectives(printed, agrees, script, tmp_path):
    command = script(f'cp "$1" "{tmp_path}/seen"; echo {printed}')

    assert compare(td.Instance([0.1, 0.2], [0, 0]), "pw", outside=command).passed == agrees
    assert (tmp_path / "seen").read_text() == "2\n0.1 0\n0.2 0\n"


def test_with_more_digits_than_doubles_keep_a_sum_in_doubles_agrees():
    jobs = td.Instance([0.12345678901234, 7.98765432109876], [0, 0], [3.3, 1.7])
    value = 3.3 * 0.12345678901234 + 1.7 * (0.12345678901234 + 7.98765432109876)

    assert compare(jobs, "subset-dp", outside=lambda _: value).passed
    assert not compare(jobs, "subset-dp", outside=lambda _: value + 1e-9).passed


def test_costs_that_doubles_cannot_tell_apart_are_told_apart():
    comparison = compare(td.Instance([2**55 + 1], [0]), "subset-dp", outside=lambda _: 2**55)

    assert len(comparison.contradictions) == 1
    assert column(comparison, "objective") == {"subset-dp": 2**55 + 1, "lambda": 2**55}


def test_failing_runs_do_not_stop_the_rest():
    codes = {
        "kills its worker": lambda _: os.kill(os.getppid(), 9),
        "raises": lambda _: 1 / 0,
        "hangs": lambda _: sum(iter(int, 1)),
        "right": optimum,
    }
    comparison = td.compare(JOBS, "subset-dp", outside=codes, time_limit=2)

    assert list(column(comparison, "status").values()) == ["optimal", "error", "error", "time-out", "claimed"]
    assert "ZeroDivisionError" in str(comparison)
    assert (comparison.complete, comparison.passed, comparison.contradictions) == (True, False, [])


@pytest.fixture
def folder(tmp_path):
    for k in (1, 2, 10):
        td.write(JOBS.replace(due=[k, 9, 8, 7]), tmp_path / f"small_{k}.csv")
    (tmp_path / "README.md").write_text("Three instances.")
    return tmp_path


def test_a_folder_with_known_optima(folder):
    values = [optimum(td.read(folder / f"small_{k}.csv")) for k in (1, 2, 10)]
    rows = [f"small_{k}.csv,1,{value + (k == 2)}," for k, value in zip((1, 2, 10), values, strict=True)]
    (folder / "optima.csv").write_text("\n".join(["file,index,optimum,peer_seconds", *rows, "other.csv,1,5,0.1"]))
    comparison = compare(folder, "pw", optima=folder / "optima.csv")
    frame = comparison.to_frame()

    assert frame["instance"].tolist() == ["small_1.csv", "small_2.csv", "small_10.csv"]
    assert frame["contradicted"].tolist() == [False, True, False]
    assert comparison.summary(["class", "jobs"])[["class", "jobs", "runs"]].to_numpy().tolist() == [["small", 4, 3]]
    assert comparison.independent == {("pw", "the known optimum"): 2}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,index,optimum\nelse.csv,1,5", "none of the known optima"),
        ("file,index,optimum\nsmall_1.csv,1,many", "row 2, column 'optimum'"),
        ("file,index,optimum\nsmall_1.csv,1,5\nsmall_1.csv,1,6", "row 3"),
        ("small_1.csv,1,5", "expected a header"),
    ],
)
def test_bad_known_optima(text, words, folder):
    (folder / "optima.csv").write_text(text)
    with pytest.raises(td.InputError, match=words):
        compare(folder, "pw", optima=folder / "optima.csv")


def test_published_optima_are_matched_by_index(shared):
    data = shared / "data" / "orlib"
    frame = compare(data / "wt40.txt", "edd", optima=data / "optima.csv", read_options={"index": 2}).to_frame()

    assert frame[["instance", "known_optimum"]].to_numpy().tolist() == [["wt40.txt#2", 1225]]


def test_a_larger_grid_holds_the_smaller_one():
    small, large = grid("chu", 5, count=1), grid("chu", [4, 5], count=2)

    assert (len(small), len(large), len(grid("fisher", 5, count=1))) == (12, 48, 25)
    assert small.items() <= large.items()
    assert len(set(large.values())) == 48


def test_the_profile_counts_an_unsolved_instance_against_a_method(tmp_path):
    pytest.importorskip("matplotlib")
    times = [{"a": 1.0, "_$b$": 4.0}, {"a": 6.0, "_$b$": 2.0}, {"a": 1.0}, {}]
    figure = profile.performance_profile(["a", "_$b$"], times, tmp_path / "profile.svg")
    first, second = (line.get_xydata().tolist() for line in figure.axes[0].lines)

    assert first[:-1] == [[1, 0], [1, 0.25], [1, 0.5], [3, 0.75]]
    assert second[:-1] == [[1, 0], [1, 0.25], [4, 0.5]]
    assert "_$b$ (2)" in (tmp_path / "profile.svg").read_text()


@pytest.mark.parametrize(
    ("methods", "options", "words"),
    [
        ("pw,pw", {}, "named twice"),
        ("wp", {}, "unknown method"),
        ("pw:colour=red", {}, "unknown option"),
        ("pw:seed", {}, "KEY=VALUE"),
        ("pw:solver=cbc", {}, "no MILP solver"),
        ("positional:solver=glpk", {}, "unknown solver"),
        ("positional:presolve=maybe", {}, "true or false"),
        ("pw:warm_start=luck", {}, "unknown warm start"),
        ("pw", {"time_limit": -1}, "time_limit"),
        ("pw", {"timelimit": 1}, "did you mean 'time_limit'"),
        ("pw", {"workers": 0}, "workers"),
        ("pw", {"executor": 3}, "executor"),
        ("pw", {"outside": "./no-such-program {}"}, "no such program"),
        ("pw", {"outside": "no_such_module:solve"}, "No module named"),
        ("pw", {"optima": {"instance 1": "many"}}, "optima"),
        ("pw", {"optima": {"other": Fraction(1)}}, "none of the known optima"),
        ([], {}, "nothing to compare"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(methods, options, words, tmp_path):
    with pytest.raises(td.InputError, match=words):
        td.compare(JOBS, methods, output=tmp_path / "runs.jsonl", **options)

    assert not (tmp_path / "runs.jsonl").exists()

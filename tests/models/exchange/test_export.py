import json
from dataclasses import replace

import pytest

import tardiness as td
from tardiness.cli import main
from tardiness.models.exchange.labels import job_labels
from tardiness.models.milp import Milp
from tests import oracle
from tests.models import outside
from tests.models.backends import MODELS, SOLVERS, jobs, unaided

AWKWARD = td.Instance(
    processing=[0.4, 0.3, 0.2, 0.1, 0],
    due=[10.3, 10.4, 9.8, 10.6, 10.3],
    weight=[1.5, 3, 2, 0.25, 4],
    release=[10, 10, 10.1, 10.4, 10.2],
    ids=["e1: <= 3", "Größe\nEnd", "订单", "x" * 300, -1],
)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_an_outside_solver_reaches_the_optimum_and_its_solution_reads_back(solver, method, suffix, tmp_path):
    """With decimals, a late first release, a due date before it, and ids that no file format would take."""
    model, start = td.export(AWKWARD, tmp_path / f"model{suffix}", method, solver=solver, **unaided(AWKWARD))
    value, files = getattr(outside, solver)(model, start)
    best = oracle.optimum(AWKWARD)
    assert value == pytest.approx(best)
    assert [td.read_solution(AWKWARD, path).objective for path in files] == [best] * len(files)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_outside_solver_takes_the_start(solver, tmp_path):
    instance = jobs(8)
    given = td.Schedule(instance, instance.ids)
    model, start = td.export(instance, tmp_path / "model.lp", solver=solver, **unaided(instance))
    assert getattr(outside, solver)(model, start, only_start=True)[0] == given.objective > oracle.optimum(instance)
    assert td.read_solution(instance, start).sequence == given.sequence


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("method", MODELS)
def test_random_instances_survive_the_round_trip(method, presolve, tmp_path, scale):
    for seed in range(8 * scale):
        instance = oracle.random_instance(seed, *oracle.VARIANTS[seed % 4], max_jobs=5, decimals=seed % 3 == 0)
        instance = oracle.with_side_constraints(instance, seed) if seed % 2 and seed % 3 else instance
        instance = oracle.with_other_costs(instance, seed) if seed % 3 else instance
        instance = oracle.with_families(instance, seed) if seed % 4 == 2 else instance
        if (best := oracle.optimum(instance)) is not None:
            path = tmp_path / ("model.mps" if seed % 5 < 2 else "model.lp")
            td.export(instance, path, method, warm_start="edd", polish=False, presolve=presolve)
            value, files = outside.highs(path, None)
            assert value == pytest.approx(best, abs=1e-5), seed
            assert {td.read_solution(instance, file).objective for file in files} == {best}, seed


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_constant_in_the_objective_reaches_the_file(suffix, tmp_path, monkeypatch):
    """Formats and solvers disagree on the sign of a constant, or drop it."""
    build = Milp.model.fget
    monkeypatch.setattr(Milp, "model", property(lambda self: replace(build(self), constant=1_000)))
    model, start = td.export(jobs(4), tmp_path / f"model{suffix}", solver="cbc", **unaided(jobs(4)))
    assert outside.cbc(model, start)[0] == outside.highs(model, None)[0] == oracle.optimum(jobs(4)) + 1_000


@pytest.mark.parametrize("method", MODELS)
def test_idle_time_that_a_rule_calls_for_is_read_back(method, tmp_path):
    instance, rules = td.Instance([2, 3], [2, 5], [5, 1]), [lambda s: s.end[1] + 1.5 <= s.start[2]]
    model = td.export(instance, tmp_path / "model.lp", method, constraints=rules)[0]
    value, files = outside.highs(model, None)
    assert value == 1.5
    assert td.read_solution(instance, files[0], constraints=rules).start == {1: 0, 2: 3.5}


@pytest.mark.parametrize("method", MODELS)
def test_a_choice_is_exported(method, tmp_path):
    instance = td.Instance([2, 3, 1], [2, 5, 9], [5, 1, 1])
    rules = [lambda s: (s.directly_before(3, 2) == 1) | ((s.position[3] == 1) & (s.earliness[3] <= 7))]
    options = {"solver": "highs", "constraints": rules, **unaided(instance), "warm_start": [3, 2, 1]}
    model, start = td.export(instance, tmp_path / "model.lp", method, **options)
    value, files = outside.highs(model, start)
    assert (value, td.read_solution(instance, files[0], constraints=rules).sequence) == (1, [1, 3, 2])


def test_reading_back_keeps_only_the_idle_time_that_pays(tmp_path):
    instance = td.Instance([2, 3, 1], [20, 12, 20], earliness_weight=[0, 1, 0])
    (tmp_path / "model.sol").write_text("x_1_4 1\nx_2_12 1\nx_3_15 1\n")
    assert td.read_solution(instance, tmp_path / "model.sol").end == {1: 2, 2: 12, 3: 13}


@pytest.mark.parametrize("name", ["model.pb", "model.pbtxt"])
def test_the_cp_sat_model_and_its_response(name, tmp_path):
    """The last three jobs take no time, so only their ranks can put them in the order of the precedences."""
    from google.protobuf import text_format
    from ortools.sat import cp_model_pb2
    from ortools.sat.python import cp_model

    instance = td.Instance([0.3, 0.2, 0, 0, 0], [0.3, 0.1, 0, 0, 0], [1, 2.5, 1, 1, 1], precedences=[(5, 4), (4, 3)])
    (path,) = td.export(instance, tmp_path / name, presolve=False, warm_start=[5, 4, 3, 2, 1])
    text = path.read_text() if name.endswith("txt") else str(cp_model_pb2.CpModelProto.FromString(path.read_bytes()))
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format(text)
    assert len(model.proto.solution_hint.vars) == len(model.proto.variables)
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == pytest.approx(oracle.optimum(instance))
    response = str(solver.response_proto)
    for content in (
        response.encode(),
        text_format.Parse(response, cp_model_pb2.CpSolverResponse()).SerializeToString(),
    ):
        (tmp_path / "response").write_bytes(content)
        assert td.read_solution(instance, tmp_path / "response").objective == oracle.optimum(instance)


def test_labels_are_distinct_and_a_plain_id_keeps_its_own():
    assert job_labels(["a b", "a_b", "Größe", "订单", 7, "job4"]) == ["a_b_2", "a_b", "Gro_e", "job4_2", "7", "job4"]


def test_no_jobs_export_a_model_of_no_cost(tmp_path):
    (model,) = td.export(td.Instance([], []), tmp_path / "model.lp")
    assert outside.highs(model, None)[0] == 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "holds no solution"),
        ("x_1_2 1\n", "job 2 0 times"),
        ("x_1_2 1\nx_1_5 1\nx_2_5 1\n", "job 1 2 times"),
        ("x_1_2 0.5\nx_2_5 1\n", "not 0 or 1"),
        ("x_1_2 1\nx_9_5 1\n", "no job of this instance"),
        ("x_1_2 1\nx_2_3 1\n", "no feasible schedule"),
        ("x_1_1 1\nx_2_1 1\nplace_end_1 2\n", "one job in each place"),
        ("x_1_2 1\nx_2_5", "damaged"),
        ("x_1_2 inf\n", "has the value inf"),
        ("<CPLEXSolution><variables>", "damaged"),
        ('{"Vars": [3]}', "damaged"),
        ("solution: 2\n", "not a solution for 2 jobs"),
    ],
)
def test_a_file_without_a_feasible_schedule_is_refused(content, words, tmp_path):
    (tmp_path / "bad.sol").write_text(content)
    with pytest.raises(td.InputError, match=f"bad.sol: .*{words}"):
        td.read_solution(td.Instance([2, 3], [1, 1]), tmp_path / "bad.sol")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("model.csv", {}, r"\.lp or \.mps"),
        ("model.lp", {"method": "cp-sat"}, r"\.pb or"),
        ("model.lp", {"method": "pw"}, "unknown model"),
        ("model.lp", {"solver": "gurobo"}, "did you mean 'gurobi'"),
        ("model.lp", {"time_limit": 0}, "time limit"),
        ("missing/model.lp", {}, "does not exist"),
    ],
)
def test_a_refused_export_leaves_the_old_file(name, options, words, tmp_path):
    (tmp_path / "model.lp").write_text("old")
    with pytest.raises(td.TardinessError, match=words):
        td.export(jobs(4), tmp_path / name, **options)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("model.lp", "old")]


def test_the_command_writes_a_model_and_reads_its_solution(tmp_path, capsys):
    source, model, answer = (str(tmp_path / name) for name in ("jobs.csv", "model.mps", "schedule.json"))
    td.write(jobs(6), source)
    assert main(["export", source, "--method", "positional", "--output", model, "--solver", "cbc"]) == 0
    assert "model.mst" in capsys.readouterr().out
    solution = outside.cbc(tmp_path / "model.mps", tmp_path / "model.mst")[1][0]
    assert main(["export", source, "--solution", str(solution), "--output", answer]) == 0
    assert json.loads((tmp_path / "schedule.json").read_text())["objective"] == oracle.optimum(jobs(6))
    assert main(["export", source, "--solution", source]) == 2
    assert main(["export", source]) == 2
    assert main(["export", source, "--output", model, "--option", "threads=2"]) == 2


@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize(("flags", "cost"), [([], 2), (["--no-pause"], 5)])
def test_the_command_exports_in_working_time(method, flags, cost, tmp_path, capsys):
    """Ten hours of work are due on a Monday of eight. Kept whole, one job takes Tuesday's first five."""
    source, model = tmp_path / "orders.csv", tmp_path / "model.lp"
    source.write_text("job,hours,due\nA,5,2027-03-22\nB,5,2027-03-22\n")
    read = ["export", str(source), "--start", "2027-03-22 08:00", "--hours", "Mon-Fri 08:00-16:00", *flags]
    assert main([*read, "--method", method, "--no-presolve", "--output", str(model)]) == 0
    assert "Times count working hours from 2027-03-22 08:00" in model.read_text()
    value, files = outside.highs(model, None)
    assert main([*read, "--solution", str(files[0])]) == 0
    assert (value, f"costs {cost}." in capsys.readouterr().out) == (cost, True)

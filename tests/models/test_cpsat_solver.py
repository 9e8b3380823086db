"""The ways in which CP-SAT goes wrong when it is called plainly."""

import signal
import threading

import numpy as np
import pytest
from ortools.sat.python import cp_model

import tardiness as td
from tardiness.models import cpsat_solver
from tardiness.models.formulation import formulate
from tardiness.search.scaling import scale
from tardiness.search.state import Search, Settings
from tardiness.search.timing import earliest_ends
from tests import oracle

EASY = td.Instance([4, 7, 2, 5, 3], [6, 9, 8, 10, 7], [1, 3, 2, 2, 5])
_rng = np.random.default_rng(0)
HARD = td.Instance(_rng.integers(1, 100, 30), _rng.integers(300, 700, 30), _rng.integers(1, 10, 30))


def solve(instance, **options):
    return td.solve(instance, "cp-sat", **({"presolve": False, "polish": False, "warm_start": "edd"} | options))


def test_the_hint_is_the_first_solution(capfd):
    result = solve(EASY, log=True, solver_options={"cp_model_presolve": False})
    assert result.warm_start.accepted and result.objective == oracle.optimum(EASY) < result.warm_start.objective
    first = next(line for line in capfd.readouterr().err.splitlines() if line.startswith("#1 "))
    assert "complete_hint" in first and f"best:{result.warm_start.objective} " in first


def test_a_hint_that_breaks_the_model_is_not_called_accepted():
    problem, order = scale(EASY), np.arange(5)
    built, search = formulate("cp-sat", problem), Search(problem)
    for _ in range(2):  # a second hint for a variable would make the model invalid
        built.hint(order, earliest_ends(problem, order))
    built.model.add(built.model.get_int_var_from_proto_index(0) >= 5)
    assert cpsat_solver.run(built.model, search, lambda values: None) > 0
    assert search.start_accepted is False


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"solver_options": {"max_time_in_seconds": 1e-9}}])
def test_no_time_keeps_the_start(options):
    """The solver then says UNKNOWN with an objective of 0."""
    result = solve(HARD, **options)
    assert (result.status, result.objective) == ("feasible", result.warm_start.objective)


def test_a_time_limit_is_no_proof():
    result = solve(HARD, time_limit=0.3)
    assert (result.status, result.stopped_by) == ("feasible", "time")


@pytest.mark.parametrize("option", [{"relative_gap_limit": 2}, {"absolute_gap_limit": 1e9}])
def test_a_gap_limit_is_no_proof(option):
    """The solver then says OPTIMAL."""
    result = solve(HARD, solver_options=option)
    assert result.status == "feasible" and "without a proof" in result.notes[-1]


def test_ctrl_c_keeps_the_best_schedule_and_works_twice():
    """CP-SAT's own handler would leave the second Ctrl-C to kill Python."""
    for _ in range(2):
        sent = []

        def interrupt(_, sent=sent):
            if not sent and any(thread.name.startswith("cp-sat") for thread in threading.enumerate()):
                sent.append(signal.raise_signal(signal.SIGINT))

        result = solve(HARD, progress=interrupt)
        assert (result.status, result.stopped_by) == ("feasible", "interrupt")
        assert result.objective <= result.warm_start.objective
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_error_in_a_callback_stops_the_solver():
    problem = scale(HARD)
    with pytest.raises(ZeroDivisionError):
        cpsat_solver.run(formulate("cp-sat", problem).model, Search(problem), lambda values: 1 / 0)
    assert not any(thread.name.startswith("cp-sat") for thread in threading.enumerate())


def test_the_log_goes_to_standard_error_and_only_when_asked(capfd):
    solve(EASY)
    assert capfd.readouterr() == ("", "")
    result = solve(EASY, log=True, threads=2, seed=7)
    out, err = capfd.readouterr()
    assert not out and "random_seed: 7" in err and "num_workers: 2" in err and "max_lp" in err
    assert result.status == "optimal"


def test_one_seed_gives_one_answer():
    first, second = (solve(HARD, seed=3, solver_options={"max_deterministic_time": 0.01}) for _ in range(2))
    assert first.schedule == second.schedule and first.statistics == second.statistics


def test_options_may_be_text(capfd):
    options = {"use_lns": "false", "linearization_level": "2", "search_branching": "fixed_search"}
    solve(EASY, log=True, solver_options=options | {"ignore_subsolvers": "core,no_lp"})
    log = capfd.readouterr().err
    assert all(part in log for part in ("use_lns: false", "linearization_level: 2", "FIXED_SEARCH", '"no_lp"'))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_wokers": 2}, "unknown CP-SAT option 'num_wokers'; did you mean 'num_workers'"),
        ({"copy_from": 2}, "unknown CP-SAT option"),
        ({"num_workers": "many"}, "num_workers: expected a whole number"),
        ({"search_branching": "best"}, "expected AUTOMATIC_SEARCH"),
        ({"num_workers": -3}, "refused to start"),
        ({"fix_variables_to_their_hinted_value": True}, "prove any start optimal"),
    ],
)
def test_a_bad_option_is_an_error(options, message, capfd):
    with pytest.raises(td.InputError, match=message):
        solve(EASY, solver_options=options)
    assert capfd.readouterr() == ("", "")


def test_an_invalid_model_says_why():
    model = cp_model.CpModel()
    model.minimize(2**40 * model.new_int_var(0, 2**40, "x"))
    with pytest.raises(td.SolverError, match="overflow"):
        cpsat_solver.run(model, Search(scale(EASY), Settings()), lambda values: None)


def test_a_bound_above_a_known_cost_is_not_used(monkeypatch):
    monkeypatch.setattr(cpsat_solver, "run", lambda *_, **__: 10**9)
    with pytest.warns(td.TardinessWarning, match="bounds of cp-sat were not used"):
        result = solve(EASY)
    assert (result.status, result.lower_bound) == ("feasible", 0)


@pytest.mark.parametrize("name", ["model.pbtxt", "model.pb"])
def test_an_exported_model_has_the_optimum_in_the_users_units(name, tmp_path):
    instance = td.Instance([0.4, 0.7, 0.2], [-0.6, 0.9, 0.8], [0.5, 1.5, 1])
    formulate("cp-sat", scale(instance)).export(tmp_path / name)
    text = (tmp_path / name).read_bytes()
    if not name.endswith("txt"):
        from ortools.sat.cp_model_pb2 import CpModelProto

        text = str(CpModelProto.FromString(text)).encode()
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format(text.decode())
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == pytest.approx(oracle.optimum(instance))


@pytest.mark.parametrize("threads", [1, 2])
def test_long_times_that_nearly_tie_get_no_cuts(threads):
    """With its scheduling cuts, CP-SAT 9.15 proves a cost 5 above this optimum."""
    instance = td.Instance(
        [25000001, 25000002, 50000002, 100000000, 25000001, 25000002],
        [0, 75000000, 75000001, 25000001, 200000000, 100000000],
    )
    result = solve(instance, warm_start=None, threads=threads)
    assert (result.status, result.objective) == ("optimal", oracle.optimum(instance))


@pytest.mark.parametrize(
    ("instance", "options", "words"),
    [
        (EASY, {"use_absl_random": True}, "under the option use_absl_random"),
        (td.Instance([20_001, 20_002, 7], [0, 5, 9]), {"cut_level": 1}, "its cutting can lose the optimum"),
    ],
)
def test_a_bound_is_believed_only_under_options_known_to_keep_it(instance, options, words):
    with pytest.warns(td.TardinessWarning, match=words):
        result = solve(instance, solver_options=options)
    assert (result.status, result.lower_bound, result.objective) == ("feasible", 0, oracle.optimum(instance))

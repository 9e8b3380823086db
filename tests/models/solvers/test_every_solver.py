"""One suite for all seven real solvers. The models are small enough for the free licences."""

import random
import subprocess
import sys

import pytest

import tardiness as td
from tardiness.models.solvers import BACKENDS, catalogue, require
from tardiness.models.solvers.hosts import reusing_workers
from tests import oracle
from tests.models.backends import MODELS, SOLVERS, jobs, unaided

pytestmark = pytest.mark.filterwarnings("error::tardiness.TardinessWarning")

RELATIVE_GAP = {
    "highs": "mip_rel_gap",
    "cbc": "ratio",
    "scip": "limits/gap",
    "gurobi": "MIPGap",
    "cplex": "mip.tolerances.mipgap",
    "xpress": "MIPRELSTOP",
    "copt": "RelGap",
}
CUTOFF = {
    "highs": "objective_bound",
    "cbc": "cutoff",
    "gurobi": "Cutoff",
    "cplex": "CPXPARAM_MIP_Tolerances_UpperCutoff",
    "xpress": "mipabscutoff",
}

SAFE_OPTIONS = {
    "highs": {"mip_max_nodes": 10**6, "mip_heuristic_effort": 0.2},
    "cbc": {"maxN": 10**6, "cuts": "off", "log": 1},
    "scip": {"limits/nodes": 10**6, "heuristics/rens/freq": -1},
    "gurobi": {"Node_Limit": 10**6, "MIPFocus": 2},
    "cplex": {"CPXPARAM_MIP_Limits_Nodes": 10**6, "emphasis.mip": 2},
    "xpress": {"MAXNODE": 10**6, "cutstrategy": 0},
    "copt": {"NodeLimit": 10**6, "HeurLevel": 0},
}
OTHER_OPTION = {
    "highs": {"user_objective_scale": 1},
    "cbc": {"integerT": 0.01},
    "scip": {"numerics/epsilon": 1e-6},
    "gurobi": {"ObjScale": 100},
    "cplex": {"mip.tolerances.integrality": 0.1},
    "xpress": {"objscalefactor": 2},
    "copt": {"FeasTol": 1e-4},
}


@pytest.fixture(scope="module", autouse=True)
def _one_worker_a_solver():
    with reusing_workers():
        yield


def hard(method):
    """Fits every free licence, and no solver proves it in seconds: setups leave both models a weak relaxation."""
    rng, n = random.Random(1), 14 if method == "time-indexed" else 22
    instance = jobs(n, seed=1, longest=1 if method == "time-indexed" else 50)
    gaps = {(a, b): rng.randint(0, 2 if method == "time-indexed" else 40) for a in instance.ids for b in instance.ids}
    return instance.replace(setups={pair: gap for pair, gap in gaps.items() if pair[0] != pair[1]})


def expensive(seed):
    """A job that is hopelessly late adds 3,000,000 to every order, so a relative gap of 1e-4 hides 300."""
    base = jobs(5, seed)
    return td.Instance([*base.processing, 1], [*base.due, -3_000_000], [*base.weight, 1])


@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize("solver", SOLVERS)
class TestBothModels:
    def test_the_optimum_from_an_accepted_start(self, solver, method):
        instance = jobs(5)
        result = td.solve(instance, method, solver=solver, **unaided(instance))
        assert (result.status, result.objective, result.solver) == ("optimal", oracle.optimum(instance), solver)
        assert result.warm_start.objective > result.objective
        assert result.warm_start.accepted is True

    def test_random_instances_agree_with_the_oracle(self, solver, method, scale):
        """With and without a start or presolve, and with side constraints that at times cannot be met."""
        for seed in range(6 * scale):
            instance = oracle.random_instance(seed, *oracle.VARIANTS[seed % 4], max_jobs=4, decimals=seed % 5 == 0)
            instance = oracle.with_side_constraints(instance, seed) if seed % 5 in (1, 3) else instance
            options = {"warm_start": ("spt", None)[seed % 3 == 0], "polish": False, "presolve": seed % 7 in (2, 5)}
            try:
                result = td.solve(instance, method, solver=solver, threads=1 + seed % 2, seed=seed, **options)
            except td.LicenceError:
                continue
            best = oracle.optimum(instance)
            assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), seed

    def test_a_time_limit_gives_a_schedule_and_a_valid_bound(self, solver, method):
        """Through PuLP, most solvers would call this optimal, and Xpress would not stop."""
        instance = hard(method)
        td.solve(jobs(2), method, solver=solver, presolve=False, polish=False, threads=2)  # the worker is ready
        result = td.solve(instance, method, solver=solver, time_limit=0.4, **unaided(instance))
        assert (result.status, result.stopped_by) == ("feasible", "time")
        assert result.objective <= result.warm_start.objective
        assert result.lower_bound <= td.solve(instance, "ils", time_limit=0.1).objective

    def test_no_false_proof_on_a_large_objective(self, solver, method):
        instance = expensive(0)
        result = td.solve(instance, method, solver=solver, **unaided(instance))
        assert (result.status, result.objective) == ("optimal", oracle.optimum(instance))
        assert 0 < result.warm_start.objective - result.objective < 1e-4 * result.objective


@pytest.mark.parametrize("solver", SOLVERS)
class TestOptions:
    def test_a_users_own_gap_stops_the_solver_but_proves_nothing(self, solver):
        """The solver says "optimal" here. The value comes as text, as from the command line."""
        instance, options = expensive(0), {RELATIVE_GAP[solver]: "0.01"}
        result = td.solve(instance, "positional", solver=solver, solver_options=options, **unaided(instance))
        assert result.status == "feasible"
        assert 0.98 * result.objective < result.lower_bound <= oracle.optimum(instance)
        assert "proves no schedule optimal" in result.notes[0]

    @pytest.mark.parametrize("start", ["spt", None])
    def test_a_cutoff_below_the_optimum_is_no_proof(self, solver, start):
        """The solver then calls the model infeasible, or the start optimal."""
        if solver not in CUTOFF:
            pytest.skip("it has no such option")
        instance = jobs(5)
        options = {CUTOFF[solver]: oracle.optimum(instance) - 10}
        result = td.solve(
            instance,
            "time-indexed",
            solver=solver,
            solver_options=options,
            warm_start=start,
            polish=False,
            presolve=False,
        )
        assert result.status in ("feasible", "unknown")
        assert result.lower_bound < oracle.optimum(instance)

    def test_limits_and_strategies_keep_the_proof(self, solver):
        result = td.solve(jobs(5), "positional", solver=solver, solver_options=SAFE_OPTIONS[solver], **unaided(jobs(5)))
        assert (result.status, result.objective) == ("optimal", oracle.optimum(jobs(5)))

    def test_any_other_option_gives_schedules_but_no_bound(self, solver):
        """With its objective scaled by 2, HiGHS at a node limit gives twice its bound."""
        options = OTHER_OPTION[solver]
        with pytest.warns(td.TardinessWarning, match=f"(?i)valid under the option {next(iter(options))}"):
            result = td.solve(jobs(5), "positional", solver=solver, solver_options=options, **unaided(jobs(5)))
        assert (result.status, result.lower_bound) == ("feasible", 0)
        assert result.objective < result.warm_start.objective

    def test_a_bad_option_is_an_error(self, solver):
        """HiGHS only returns a code, CBC skips the option, and Gurobi moves a value into range."""
        for name, value in [("no_such_option", 1), (RELATIVE_GAP[solver], "much"), (RELATIVE_GAP[solver], -1)]:
            if (solver, value) != ("xpress", -1):  # its controls have no ranges
                with pytest.raises(td.InputError, match=f"{solver} refuses the option {name}={value}"):
                    td.solve(jobs(3), "positional", solver=solver, solver_options={name: value}, **unaided(jobs(3)))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_is_silent_unless_its_log_is_asked_for(solver, capfd):
    """A worker of its own, so that the licence banner comes too. Standard output stays free for JSON."""
    with reusing_workers():
        td.solve(jobs(2), "positional", solver=solver, **unaided(jobs(2)))
        assert capfd.readouterr() == ("", "")
        td.solve(jobs(4), "positional", solver=solver, log=True, **unaided(jobs(4)))
    out, err = capfd.readouterr()
    assert not out
    assert len(err.splitlines()) > 10


@pytest.mark.parametrize("solver", [solver for solver in SOLVERS if BACKENDS[solver.values[0]].free_limit])
def test_a_model_too_large_for_the_licence(solver):
    instance = jobs(12, longest=100)
    try:
        td.solve(instance, "time-indexed", solver=solver, time_limit=20, **unaided(instance))
    except td.LicenceError as error:
        assert error.result.objective == td.Schedule(instance, instance.ids).objective
        assert "columns" in str(error) and BACKENDS[solver].free_limit in str(error)
    else:
        pytest.skip("this machine has a full licence")


@pytest.mark.parametrize("solver", [solver for solver in SOLVERS if solver.values[0] in ("gurobi", "xpress", "copt")])
def test_a_licence_that_has_expired_is_not_blamed_on_the_model(solver, tmp_path, monkeypatch):
    for name in ("gurobi.lic", "xpauth.xpr", "license.dat", "license.key"):
        (tmp_path / name).write_text("TYPE=NODE\nVERSION=99\nEXPIRATION=2020-01-01\nKEY=0\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    monkeypatch.setenv("XPAUTH_PATH", str(tmp_path / "xpauth.xpr"))
    monkeypatch.setenv("COPT_LICENSE_DIR", str(tmp_path))
    instance = jobs(8, longest=100)
    with reusing_workers(), pytest.raises(td.LicenceError, match=f"{solver} has no valid licence") as caught:
        td.solve(instance, "time-indexed", solver=solver, **unaided(instance))
    assert "columns" not in str(caught.value)


def test_gurobis_file_of_options_and_its_presolve_count_too(tmp_path, monkeypatch):
    pytest.importorskip("gurobipy")
    ties = td.Instance([3335, 3336, 3335], [6671, -1, 3337])
    with pytest.warns(td.TardinessWarning, match="its presolve can lose the optimum"):
        result = td.solve(ties, "positional", solver="gurobi", solver_options={"Presolve": -1}, **unaided(ties))
    assert result.lower_bound == 0
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gurobi.env").write_text("FeasibilityTol 0.01\n")
    with reusing_workers(), pytest.warns(td.TardinessWarning, match="FeasibilityTol"):
        assert td.solve(jobs(4), "positional", solver="gurobi", **unaided(jobs(4))).lower_bound == 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_times_that_nearly_tie(solver):
    """Gurobi's own presolve proves 10,007 here."""
    instance = td.Instance([3335, 3336, 3335], [6671, -1, 3337])
    assert td.solve(instance, "positional", solver=solver, **unaided(instance)).lower_bound == 10_006


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_solver_still_takes_the_start_when_the_presolve_closes_the_gap(solver):
    result = td.solve(jobs(8), "time-indexed", solver=solver)
    assert (result.status, result.presolve.closed, result.warm_start.accepted) == ("optimal", True, True)


def test_a_missing_solver_gives_the_install_command(monkeypatch):
    monkeypatch.setattr(catalogue, "find_spec", lambda _: None)
    assert BACKENDS["gurobi"].version() is None
    with pytest.raises(td.UnsupportedError, match="pip install gurobipy"):
        td.solve(jobs(3), "positional", solver="gurobi")
    with pytest.raises(td.InputError, match="did you mean 'cplex'"):
        require("cplx")


@pytest.mark.parametrize("imports", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, pulp"])
def test_any_import_order_and_the_users_own_use_of_highs(imports):
    """HiGHS fails without an exception if `threads` changes under it, and OR-Tools has a copy of its own."""
    script = f"""
import {imports}, highspy, tardiness as td
def own():
    highs = highspy.Highs(); highs.silent(); highs.setOptionValue("threads", 3)
    assert highs.minimize(highs.addIntegral(lb=1)) == highspy.HighsStatus.kOk
jobs = td.Instance([4, 7, 2], [6, 9, 8])
for method, threads in ("positional", 1), ("cp-sat", 2), ("positional", 2), ("time-indexed", 1):
    own()
    print(td.solve(jobs, method, threads=threads, warm_start=None, presolve=False).lower_bound)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["4"] * 4

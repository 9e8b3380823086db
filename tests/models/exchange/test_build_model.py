from itertools import permutations

import pulp
import pytest
from ortools.sat.python import cp_model

import tardiness as td
from tests import oracle
from tests.models.backends import MODELS, SOLVERS, jobs

ALL_MODELS = [*MODELS, "cp-sat"]
SMALL = td.Instance([4, 2, 6, 2], [4, 6, 8, 20], [3, 1, 2, 1], ids=["A", "B", "C", "D"])


def add(model, comparison):
    if isinstance(model.problem, pulp.LpProblem):
        model.problem += comparison
    else:
        model.problem.add(comparison)


def schedules(instance):
    return [td.Schedule(instance, order) for order in permutations(instance.ids)]


@pytest.mark.parametrize("method", ALL_MODELS)
def test_an_added_constraint_gives_the_optimum_under_it(method, scale):
    """The last job is put first, which any dominance rule left in the model would forbid."""
    for seed in range(5 * scale):
        instance = oracle.random_instance(seed, *oracle.VARIANTS[seed % 4], max_jobs=4, decimals=seed % 3 == 0)
        model = td.build_model(instance, method)
        assert model.solve().objective == oracle.optimum(instance), seed
        last = model.warm_start.sequence[-1]
        add(model, model.position[last] == 1)
        result = model.solve()
        best = min(schedule.objective for schedule in schedules(instance) if schedule.sequence[0] == last)
        assert (result.status, result.objective, result.schedule.sequence[0]) == ("optimal", best, last), seed


@pytest.mark.parametrize("method", ALL_MODELS)
def test_times_are_in_the_users_units_and_idle_time_is_possible(method):
    """Without a rule these times would be counted in steps of 0.2 from 10, and the horizon would leave no room."""
    instance = td.Instance([0.4, 0.2], [10.4, 10.6], [2, 3], [10, 10], ids=["A", "B"])
    model = td.build_model(instance, method)
    add(model, model.end["A"] + 0.3 <= model.start["B"])
    add(model, 2 * model.tardiness["A"] - 0.2 >= 0)
    result = model.solve()
    assert (result.status, result.objective, result.horizon) == ("optimal", 1.4, 21.2)
    assert result.schedule.start == {"A": 10.1, "B": 10.8}
    assert result.warm_start.accepted is not True


@pytest.mark.parametrize("method", ALL_MODELS)
def test_a_start_that_breaks_the_change_is_not_returned(method):
    model = td.build_model(SMALL, method)
    add(model, model.before("D", "A") == 1)
    assert model.solve(time_limit=0).status == "unknown"
    add(model, model.before("A", "D") == 1)
    assert model.solve().status == "infeasible"


@pytest.mark.parametrize("method", ALL_MODELS)
def test_a_start_that_keeps_the_change_is_accepted(method):
    model = td.build_model(SMALL, method, warm_start=["D", "C", "B", "A"], polish=False)
    add(model, sum(model.is_tardy[job] for job in model.jobs) <= 2)
    result = model.solve()
    best = min(schedule.objective for schedule in schedules(SMALL) if schedule.late_count <= 2)
    assert (result.status, result.objective, result.warm_start.accepted) == ("optimal", best, True)


def aim_at(model, expression, maximise=False):
    if isinstance(model.problem, pulp.LpProblem):
        model.problem.sense = pulp.LpMaximize if maximise else pulp.LpMinimize
        model.problem.setObjective(expression)
    else:
        (model.problem.maximize if maximise else model.problem.minimize)(expression)


@pytest.mark.parametrize("method", ALL_MODELS)
@pytest.mark.parametrize(
    ("factor", "shift", "maximise", "best"),
    [(1, 0, False, 30), (1, -30, False, 0), (-2, 3, False, -81), (0.25, 0.5, True, 11), (1e-9, 0, False, 3e-8)],
)
def test_an_objective_of_ones_own_gets_its_value_bound_and_status(method, factor, shift, maximise, best):
    """Without room to wait, and with D third or last, the ends add up to between 30 and 42."""
    model = td.build_model(SMALL, method, horizon=14)
    add(model, model.position["D"] >= 3)
    aim_at(model, factor * sum(model.end.values()) + shift, maximise)
    result = model.solve()
    assert (result.status, result.objective, result.lower_bound, result.gap) == ("optimal", best, best, 0)
    assert factor * sum(result.schedule.end.values()) + shift == pytest.approx(best)
    assert f"{'upper' if maximise else 'lower'} bound {best}" in repr(result)


@pytest.mark.parametrize("method", ALL_MODELS)
def test_an_open_objective_of_ones_own_is_not_called_optimal_and_can_be_stored(method, tmp_path):
    """The start costs nothing, which would prove it if the cost were the objective."""
    model = td.build_model(SMALL.replace(due=[99] * 4), method)
    aim_at(model, model.end["A"] - 100, maximise=True)
    stopped, result = model.solve(time_limit=0), model.solve()
    assert (stopped.status, stopped.gap, stopped.stopped_by) in [
        (word, None, "time") for word in ("feasible", "unknown")
    ]
    assert (result.status, result.objective, result.schedule.objective) == ("optimal", -72, 0)
    for each in (stopped, result):
        td.write(each, tmp_path / "result.json")
        assert td.read_result(tmp_path / "result.json") == each
        assert "end by 28" in repr(each) and "end by 28" in each._repr_html_()


@pytest.mark.filterwarnings("ignore::tardiness.TardinessWarning")
@pytest.mark.parametrize("start", ["auto", None])
def test_an_objective_without_a_limit_is_not_called_infeasible(start):
    model = td.build_model(SMALL, "positional", warm_start=start)
    aim_at(model, model.problem.add_variable("free") + model.end["A"])
    try:
        result = model.solve()
    except td.SolverError as error:
        result = error.result
    assert (result.status in ("feasible", "unknown"), result.lower_bound) == (True, None)


@pytest.mark.parametrize("method", ALL_MODELS)
def test_the_limits_of_a_changed_model_stand_beside_its_status(method):
    """There are schedules that keep the change, but only past the horizon."""
    model = td.build_model(SMALL, method)
    add(model, model.start["A"] >= 40)
    result = model.solve()
    assert result.status == "infeasible"
    assert "end by 28" in result.scope and "multiples of 1" in result.scope


@pytest.mark.parametrize("method", ALL_MODELS)
@pytest.mark.parametrize(
    "rule",
    [
        lambda s: s.implies(s.before("A", "C") == 1, s.end["D"] <= 0.2),
        lambda s: s.implies(s.end["A"] <= 0.4, [s.position["D"] == 2, s.start["B"] >= 1.1]),
        lambda s: s.implies([s.position["A"] <= 2, s.position["B"] <= 2], s.implies(s.is_tardy["D"] == 0, False)),
        lambda s: s.implies(s.tardiness["A"] == 0, s.consecutive(["A", "D"])),
        lambda s: s.consecutive(["A", "C", "D"]),
        lambda s: s.directly_before("D", "B") == 1,
        lambda s: s.earliness["D"] >= 1.7,
        lambda s: sum(s.weight[j] * s.end[j] for j in s.jobs) <= 5.2 + s.processing["B"],
    ],
)
def test_the_model_takes_what_a_rule_says(method, rule):
    """Each of these cuts off the optimum."""
    tenths = SMALL.replace(processing=[0.4, 0.2, 0.6, 0.2], due=[0.4, 0.6, 0.8, 2])
    model = td.build_model(tenths, method, horizon=2.1)
    add(model, rule(model))
    result, expected = (
        model.solve(),
        td.build_model(tenths, "cp-sat", horizon=2.1, constraints=[rule], warm_start=None).solve(),
    )
    assert (result.status, result.objective) == ("optimal", expected.objective)
    assert result.objective > oracle.optimum(tenths) and not result.schedule.violations([rule])


@pytest.mark.parametrize("method", ALL_MODELS)
def test_an_implication_that_the_start_keeps_leaves_it_usable(method):
    model = td.build_model(SMALL, method, warm_start=list("DCBA"), polish=False)
    model.implies(model.position["D"] == 1, False)  # never added
    add(model, model.implies(model.position["D"] == 1, model.position["A"] == 4))
    assert model.solve().warm_start.accepted


def test_an_implication_that_cannot_be_made_exact_is_refused():
    model = td.build_model(SMALL, "positional")
    level, late = model.problem.add_variable("level", 0), model.is_tardy["A"] == 1
    for condition, then, words in [
        (level <= 2, late, "level, which is not whole"),
        (late, level <= 2, "give the variable level a lower and an upper bound"),
        (model.implies(late, late), late, "cannot be another implies"),
        (model.end["A"], late, "expected comparisons"),
    ]:
        with pytest.raises(td.InputError, match=words):
            model.implies(condition, then)


@pytest.mark.parametrize("method", ALL_MODELS)
def test_a_built_model_waits_where_that_pays(method):
    instance = SMALL.replace(earliness_weight=[0, 0, 0, 1], late_penalty=[0, 0, 7, 0])
    result = td.build_model(instance, method, warm_start=None).solve()
    assert (result.status, result.objective, result.schedule.end["D"]) == ("optimal", oracle.optimum(instance), 20)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_users_own_variable_gets_its_value_from_any_solver(solver):
    model = td.build_model(SMALL, "positional")
    longest = model.problem.add_variable("longest", 0, 5)
    for job in model.jobs:
        model.problem += model.tardiness[job] <= longest
    result = model.solve(solver=solver)
    best = min(schedule.objective for schedule in schedules(SMALL) if schedule.max_tardiness <= 5)
    assert (result.status, result.objective, result.solver) == ("optimal", best, solver)
    assert longest.value() >= result.schedule.max_tardiness - 1e-6
    assert model.position["D"].value() == result.schedule.sequence.index("D") + 1
    aim_at(model, longest - 10)
    result, least = model.solve(solver=solver), min(schedule.max_tardiness for schedule in schedules(SMALL))
    assert (result.status, result.objective) == ("optimal", pytest.approx(least - 10))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", MODELS)
def test_solving_with_pulp_and_decoding(method):
    instance = jobs(4).replace(weight=[0.5, 1, 1.5, 2])
    model = td.build_model(instance, method, warm_start=None)
    with pytest.raises(td.InputError, match="solve it first"):
        model.decode()
    model.problem.solve(pulp.PULP_CBC_CMD(msg=False))
    assert model.decode().objective == pytest.approx(model.problem.objective.value()) == oracle.optimum(instance)


def test_solving_with_cp_sat_and_decoding():
    instance = jobs(4).replace(weight=[0.5, 1, 1.5, 2])
    model, solver = td.build_model(instance, "cp-sat"), cp_model.CpSolver()
    with pytest.raises(td.InputError, match="solve it first"):
        model.decode(solver)
    solver.solve(model.problem)
    assert model.decode(solver).objective == solver.objective_value == oracle.optimum(instance)


def test_mistakes_are_named():
    with pytest.raises(td.InputError, match="unknown model 'pw'"):
        td.build_model(SMALL, "pw")
    with pytest.raises(td.InputError, match="no job 'Z'"):
        td.build_model(SMALL).end["Z"]

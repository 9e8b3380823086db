"""Realistic faults are found and shrunk, in Python and in C, and the codes without them pass."""

import runpy
import shlex
from pathlib import Path

import pytest

import tardiness as td
from tardiness.validation.crosscheck import shrink
from tests.oracle import brute_force

FAULTS = runpy.run_path(str(Path(__file__).parents[1] / "planted.py"))["FAULTS"]
EVERYTHING = {"negative_due": True, "zeros": True, "large_costs": True}


@pytest.fixture(params=["python", "c"])
def code(request, planted):
    def of(name, columns):
        if request.param == "python":
            return planted(name)
        return shlex.join([str(request.getfixturevalue("planted_program")), name, columns, "{}"])

    return of


@pytest.mark.parametrize("name", FAULTS)
def test_fault_is_found_and_shrunk(name, code, monkeypatch, scale):
    """Limits of time are lifted, so that a busy machine changes nothing. Below seven jobs, the search is kept short."""
    monkeypatch.setattr(shrink, "_TRIES", (*[10 * scale] * 7, shrink._TRIES[-1]))
    kind, options = FAULTS[name]
    options = {"timeout": 60, "shrink_time": 120} | options
    subject = code(name, options.get("columns", "p,d"))
    if scale == 1 and list(FAULTS).index(name) % 8 not in ((1,) if isinstance(subject, str) else (0, 2, 4, 6)):
        pytest.skip("the quick run takes every second fault in Python and every eighth in C; --scale 2 takes all")
    finding = td.crosscheck(subject, instances=5_000, **options).finding

    assert (finding.kind, finding.repeatable) == (kind, True)
    assert len(finding.instance) <= 6
    assert finding.best.objective == brute_force(finding.instance)
    if kind == "wrong objective":
        assert finding.objective != finding.best.objective
        assert finding.confirmed_by
    if not options.get("large_costs"):
        assert max(finding.instance.processing) <= 100


@pytest.mark.parametrize(("name", "columns"), [("pw", "p,d"), ("bnb", "p,d"), ("bnb", "r,p,w,d")])
def test_correct_code_passes(name, columns, code, scale):
    report = td.crosscheck(
        code(name, columns), columns=columns, max_jobs=8, instances=60 * scale, timeout=60, **EVERYTHING
    )

    assert report.passed, report
    assert report.instances == report.proved == 60 * scale


@pytest.mark.parametrize("name", ["bnb-overflow", "bnb-clamps-due"])
def test_a_code_is_not_blamed_for_what_it_does_not_claim(name, planted):
    assert td.crosscheck(planted(name), max_jobs=6, instances=120).passed

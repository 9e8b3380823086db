from itertools import islice, product

import pytest

from tardiness.validation.crosscheck.families import Domain, Job, instance_of, instances
from tardiness.validation.crosscheck.faults import _twins
from tardiness.validation.crosscheck.shrink import Shrinker
from tests.oracle import VARIANTS, brute_force, optimum


def drawn(domain, count=400, seed=0):
    return list(islice(instances(domain, seed), count))


def test_the_usual_instances_have_no_value_that_must_be_switched_on():
    jobs = [job for _, some in drawn(Domain()) for job in some]

    assert min(job.p for job in jobs) == 1
    assert min(job.d for job in jobs) == 0
    assert {(job.w, job.r) for job in jobs} == {(1, 0)}
    assert {len(some) for _, some in drawn(Domain())} == set(range(1, 13))


@pytest.mark.parametrize(("weights", "releases"), VARIANTS)
def test_each_family_is_what_its_name_says(weights, releases):
    families = {}
    for name, jobs in drawn(Domain(7, weights, releases, True, True, True)):
        families.setdefault(name, []).append(jobs)

    assert all(optimum(instance_of(jobs)) == 0 for jobs in families["none late"])
    assert all(job.d < job.r + job.p for jobs in families["all late"] for job in jobs)
    assert all(len({job.d for job in jobs}) == 1 for jobs in families["common due date"])
    assert all(len(set(jobs)) < len(jobs) for jobs in families["identical jobs"] if len(jobs) > 2)
    assert all(min(job.d for job in jobs) < 0 for jobs in families["negative due dates"])
    assert any(job.p == 0 for jobs in families["zero values"] for job in jobs)
    assert any(optimum(instance_of(jobs)) > 2**31 for jobs in families["large costs"]) or releases
    assert ("Chu" in families) == ("idle gaps" in families) == releases
    assert all(abs(value) < 2**31 for jobs in families["large costs"] for job in jobs for value in job)


def test_the_seed_fixes_the_instances():
    assert drawn(Domain(), 50, seed=3) == drawn(Domain(), 50, seed=3) != drawn(Domain(), 50, seed=4)


def test_the_largest_size_is_reached_and_never_passed():
    assert max(len(jobs) for _, jobs in drawn(Domain(max_jobs=200), 200)) == 200


@pytest.mark.parametrize(("weights", "releases"), VARIANTS)
def test_the_changes_that_test_consistency_move_the_optimum_as_stated(weights, releases, scale):
    for _, jobs in drawn(Domain(4, weights, releases, negative_due=True, zeros=True), 60 * scale):
        value = brute_force(instance_of(jobs))
        for words, changed, factor, offset in _twins(jobs):
            assert optimum(instance_of(changed)) == factor * value + offset, (words, jobs)


def test_with_earliness_and_penalties_too(scale):
    domain = Domain(3, True, True, zeros=True, earliness=True, windows=True, penalties=True)
    small = [jobs for _, jobs in drawn(domain, 40 * scale) if max(job.d for job in jobs) < 40]
    assert len(small) > 10
    for jobs in small:
        value = optimum(instance_of(jobs))
        for words, changed, factor, offset in _twins(jobs):
            assert optimum(instance_of(changed)) == factor * value + offset, (words, jobs)


@pytest.mark.parametrize(("negative_due", "zeros"), list(product([False, True], repeat=2)))
def test_shrinking_stays_inside_what_the_code_claims(negative_due, zeros):
    asked = []

    def fails(jobs):
        asked.extend(jobs)
        return len(jobs) >= 3

    start = tuple(Job(10 * k + 7, 31 * k, 1, 0) for k in range(9))
    shrinker = Shrinker(start, Domain(negative_due=negative_due, zeros=zeros), fails, lambda: 0.0)
    shrinker.run()

    assert shrinker.jobs == (Job(0 if zeros else 1, 0),) * 3
    assert min(job.d for job in asked) >= 0 or negative_due
    assert {(job.w, job.r) for job in asked} <= {(1, 0)}

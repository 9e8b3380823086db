import csv
import json

import pytest

import tardiness as td
from tardiness.io import read_all

SETUPS = """Problem Size: 2
Begin Problem Specification
Process Times:
4
5
Weights:
1
2
Duedates:
3
6
Setup Times:
-1\t0\t2
0\t1\t1
1\t0\t4
End Problem Specification
"""


def orlib_text(instances):
    numbers = [value for jobs in instances for value in (*jobs.processing, *jobs.weight, *jobs.due)]
    return "\n".join(" ".join(map(str, numbers[k : k + 20])) for k in range(0, len(numbers), 20))


def test_the_size_of_or_library_instances_is_inferred(read_text):
    instances = [td.generate_fisher(15, max_weight=10, seed=seed) for seed in range(4)]
    assert read_text(orlib_text(instances), index=3) == instances[2]
    with pytest.raises(td.InputError, match="holds 4 instances; choose one with --index"):
        read_text(orlib_text(instances))


def test_a_size_that_cannot_be_inferred_is_asked_for(read_text):
    instances = [td.generate_fisher(15, max_weight=99, seed=seed) for seed in range(4)]
    with pytest.raises(td.InputError, match="--format orlib:40"):
        read_text(orlib_text(instances), index=1)
    with pytest.raises(td.InputError, match="whole instances of 14"):
        read_text(orlib_text(instances), index=1, format="orlib:14")
    assert read_text(orlib_text(instances), index=4, format="orlib:15") == instances[3]


def test_setups_keep_their_direction_and_the_files_job_numbers(read_text):
    setups = {(None, 0): 2, (0, 1): 1, (1, 0): 4}
    assert read_text(SETUPS) == td.Instance([4, 5], [3, 6], [1, 2], ids=[0, 1], setups=setups)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End Problem Specification", "", "cut short"),
        ("Size: 2", "Size: 3", "announces 3"),
        ("1\t0\t4", "1\t0", "line 15"),
        ("1\t0\t4", "1\t7\t4", "no job 7"),
        ("5\n", "five\n", "line 5"),
    ],
)
def test_a_damaged_setups_file_is_refused(read_text, old, new, message):
    with pytest.raises(td.InputError, match=message):
        read_text(SETUPS.replace(old, new))


@pytest.mark.filterwarnings("ignore::tardiness.TardinessWarning")
@pytest.mark.parametrize(
    ("folder", "columns", "sizes"),
    [
        ("orlib", None, {40, 50, 100}),
        ("tanaka", "p,d,w", {150, 200, 300}),
        ("shang", None, {100, 200, 500}),
        ("geiger", "p,w,d", {1000}),
        ("release", None, {20, 30, 40, 80}),
        ("setups", None, {60}),
    ],
)
def test_every_public_file_is_read(shared, folder, columns, sizes):
    with (shared / "data" / folder / "optima.csv").open() as file:
        counts = {row["file"]: int(row["index"]) for row in csv.DictReader(file)}
    found = {name: read_all(shared / "data" / folder / name, columns=columns) for name in counts}
    assert {name: len(instances) for name, instances in found.items()} == counts
    assert {len(jobs) for instances in found.values() for jobs in instances} == sizes


def test_rubin_and_ragatz(read_text):
    rows = [[1, 2, 3, 4, 5], [6, 7, 8, 9, 10], *([10 * a + b for b in range(1, 6)] for a in range(6))]
    jobs = read_text("  5  90 0\n" + "\n".join(" ".join(map(str, row)).replace(" ", "\n", 1) for row in rows))
    assert (jobs.processing, jobs.due) == ((1, 2, 3, 4, 5), (6, 7, 8, 9, 10))
    assert (jobs.setups[None, 3], jobs.setups[2, 3], jobs.setups[3, 2], len(jobs.setups)) == (3, 23, 32, 25)


def test_the_public_sets_with_setups_families_and_earliness(shared):
    for path in (shared / "data" / "rubin").glob("*.TXT"):
        assert len(td.read(path)) == int(path.read_text().split()[0])
    assert td.solve(td.read(shared / "data" / "rubin" / "PROB401.TXT"), "subset-dp").objective == 90
    for path in (shared / "data" / "families").glob("*.json"):
        assert td.read(path) == td.Instance(**json.loads(path.read_text()))
    for path in (shared / "data" / "earliness").glob("*.txt"):
        p, r, d, early, w = zip(
            *(map(int, line.split()) for line in path.read_text().strip().splitlines()[1:]), strict=True
        )
        assert td.read(path, columns="p,r,d,earliness_weight,weight") == td.Instance(p, d, w, r, earliness_weight=early)

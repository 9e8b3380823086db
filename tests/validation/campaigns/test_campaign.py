"""A campaign's file, and what becomes of a campaign that is killed, interrupted, or loses a worker."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pytest

import tardiness as td
from tardiness.validation import grid, read_campaign, reference
from tests.oracle import optimum

INSTANCES = {f"set_{k}": td.Instance([k, 2.5, 3], [1, 2, 0.1]) for k in range(1, 4)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.jsonl"


@pytest.fixture
def campaign(path):
    def run(instances=INSTANCES, methods="subset-dp,edd", **options):
        with ThreadPoolExecutor(1) as thread:
            return td.compare(instances, methods, output=path, executor=thread, **options)

    return run


def stored_runs(path):
    lines = map(json.loads, path.read_text().splitlines())
    return [(line["instance"], line["method"]) for line in lines if "status" in line]


def test_the_file_reads_back_into_the_frame(campaign, path):
    comparison = campaign(optima={name: optimum(jobs) for name, jobs in INSTANCES.items()})

    pd.testing.assert_frame_equal(read_campaign(path).to_frame(), comparison.to_frame())
    assert str(read_campaign(path)) == str(comparison)
    assert comparison.passed


def test_a_file_cut_anywhere_resumes_with_nothing_lost_or_repeated(campaign, path):
    campaign()
    whole = path.read_bytes()
    ends = [k + 1 for k, byte in enumerate(whole) if byte == ord("\n")]
    for cut in (0, 5, 60, ends[0] - 1, ends[0], ends[2] - 9, ends[2] - 1, ends[2], len(whole) - 2, len(whole)):
        path.write_bytes(whole[:cut])

        assert campaign().passed
        assert path.read_bytes().startswith(whole[: max([0, *(end for end in ends if end <= cut + 1)])])
        assert len(stored_runs(path)) == len(set(stored_runs(path))) == 6


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"time_limit": 5}, "time_limit of subset-dp was 60, and is now 5"),
        ({"methods": "subset-dp"}, "method edd"),
        ({"methods": "subset-dp,edd,spt"}, "method spt"),
        ({"instances": INSTANCES | {"set_2": td.Instance([2, 2.5, 3], [1, 2, 0.2])}}, "set_2 has changed"),
        ({"instances": INSTANCES | {"set_1": INSTANCES["set_1"].replace(late_penalty=[0, 0, 1])}}, "set_1 has changed"),
        ({"instances": INSTANCES | {"set_4": INSTANCES["set_1"]}}, "instance set_4"),
    ],
)
def test_a_different_campaign_is_not_mixed_in(changes, words, campaign, path):
    campaign()
    before = path.read_bytes()[:-5]
    path.write_bytes(before)
    with pytest.raises(td.InputError, match=words):
        campaign(**changes)

    assert path.read_bytes() == before


def test_a_file_of_the_first_release_resumes(campaign, path):
    lines = (Path(__file__).parents[2] / "stored" / "campaign-1.jsonl").read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:-3]))

    assert campaign(grid("fisher", 4, count=1), "pw,edd").passed
    assert len(stored_runs(path)) == 50


def test_a_campaign_begun_with_the_first_releases_default_methods_keeps_them(campaign, path):
    """Those were the plain models. Today's default lets their solvers search, and the two are not mixed."""
    plain, instances = "positional,time-indexed,cp-sat,pw,beta-ts-pw", {"a": INSTANCES["set_1"]}
    campaign(instances, plain)
    assert campaign(instances, None).passed
    path.unlink()
    campaign(instances, None)
    assert campaign(instances, None).passed
    with pytest.raises(td.InputError, match="search_first"):
        campaign(instances, plain)


def test_a_changed_program_is_not_mixed_in(campaign, script):
    campaign(outside=script("echo 1"))
    with pytest.raises(td.InputError, match="cannot resume"):
        campaign(outside=script("echo 2"))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text.replace('"version": 1', '"version": 2'), "format version 2"),
        (lambda text: text.replace('"status"', "?", 1), "line 2"),
        (lambda text: text.replace('"instance": "set_', '"instance": "other_', 1), "line 2"),
        (lambda text: text.replace('"seconds": ', '"seconds": "long", "was": ', 1), "line 2"),
        (lambda text: text.replace('"optimal"', '"Optimal"', 1), "line [0-9]: status should be one of .* 'Optimal'"),
        (lambda text: text.replace('"seconds": ', '"seconds": NaN, "was": ', 1), "line 2: seconds"),
        (lambda text: text.replace('"objective"', '"cost"', 1), "line 2: objective should be a cost, and is missing"),
        (lambda text: text.replace('"relies_on"', '"relies on"'), "line [0-9]: relies_on"),
        (lambda text: text.replace('"checked": true', '"checked": "no"', 1), "line 2: checked"),
        (lambda text: text.replace('"jobs": 3', '"jobs": "3"', 1), "line 1: jobs .*; mend the line"),
        (lambda _: "job,processing,due", "not a campaign file"),
        (lambda _: "null\n", "not a campaign file"),
        (lambda _: '{"jobs": []}\n', "not a campaign file"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(damage, words, campaign, path):
    campaign()
    path.write_text(text := damage(path.read_text()))
    for action in (campaign, lambda: read_campaign(path)):
        with pytest.raises(td.InputError, match=words):
            action()

    assert path.read_text() == text


def test_a_file_that_an_editor_saved_again_resumes_or_names_its_encoding(campaign, path):
    campaign()
    text = "".join(path.read_text().splitlines(keepends=True)[:-1])
    path.write_text(text, encoding="utf-16")
    with pytest.raises(td.InputError, match="UTF-16"):
        campaign()
    path.write_text(text, encoding="utf-8-sig", newline="\r\n")

    assert campaign().passed
    assert len(read_campaign(path).to_frame()) == 6


def test_a_run_that_ctrl_c_cut_short_ends_the_campaign_and_is_not_recorded(campaign, path, monkeypatch):
    def solve(instance, method, **options):
        result = td.solve(instance, method, **options)
        return replace(result, stopped_by="interrupt") if instance is INSTANCES["set_2"] else result

    with monkeypatch.context() as patch:
        patch.setattr(reference, "solve", solve)
        partial = campaign()

    assert not partial.complete
    assert "set_2" not in dict(stored_runs(path))
    assert "set_1" in dict(stored_runs(path))
    assert campaign().passed


def test_the_lock_holds_within_the_process_and_after_the_file_is_read(campaign, path):
    def intrude(done, total):
        if done:
            read_campaign(path)
            with ThreadPoolExecutor(1) as thread, pytest.raises(td.InputError, match="another campaign"):
                thread.submit(campaign).result()

    assert campaign(progress=intrude).passed
    assert len(stored_runs(path)) == 6
    assert list(path.parent.iterdir()) == [path]


def test_a_broken_executor_is_not_recorded_as_a_result(path):
    thread = ThreadPoolExecutor(1)
    thread.shutdown()
    with pytest.raises(td.TardinessError, match="executor failed"):
        td.compare(INSTANCES, "edd", executor=thread, output=path)

    assert stored_runs(path) == []


@pytest.fixture
def gated(script, tmp_path):
    """A program that logs its calls, and stalls on instances of three jobs until the file `go` exists."""
    return script(
        f'cd "{tmp_path}"; n=$(head -1 "$1"); echo $n >> calls\n'
        "if [ $n = 3 ] && [ ! -e go ]; then echo $$ $PPID > pids.tmp; mv pids.tmp pids; sleep 600; fi; echo 0"
    )


@pytest.mark.parametrize(("number", "status"), [("SIGKILL", -9), ("SIGINT", 130), ("SIGTERM", 130)])
def test_a_campaign_that_is_stopped_midway_ends_with_the_full_table(
    number, status, gated, path, tmp_path, eventually, ended
):
    (tmp_path / "set").mkdir()
    for n in range(1, 6):
        td.write(td.Instance([1] * n, [9] * n), tmp_path / "set" / f"{n}.csv")
    words = ["compare", tmp_path / "set", "--methods", "", "--command", gated, "--workers", "2", "--output", path]
    command = [sys.executable, "-m", "tardiness", *words]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    ) as first:
        try:
            eventually(lambda: (tmp_path / "pids").exists() and path.read_text().count("\n") == 5)
            with pytest.raises(td.InputError, match="another campaign"):
                td.compare(tmp_path / "set", [], outside=gated, output=path)
            family = psutil.Process(first.pid).children(recursive=True)
            first.send_signal(getattr(signal, number))
            assert first.wait(60) == status
        finally:
            first.kill()
    eventually(lambda: all(ended(process.pid) for process in family))
    (tmp_path / "go").touch()

    assert subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode == 0
    assert sorted((tmp_path / "calls").read_text().split()) == ["1", "2", "3", "3", "4", "5"]
    assert read_campaign(path).to_frame()["jobs"].tolist() == [1, 2, 3, 4, 5]
    assert len(stored_runs(path)) == 5


def test_a_campaign_that_loses_a_dask_worker_ends_with_the_full_table(gated, path, tmp_path):
    distributed = pytest.importorskip("distributed")
    instances = [td.Instance([1] * n, [9] * n) for n in range(2, 5)]
    lost = []

    def kill_the_stalled_worker(done, total):
        if (tmp_path / "pids").exists() and not lost:
            (tmp_path / "go").touch()
            worker = psutil.Process(int((tmp_path / "pids").read_text().split()[1])).ppid()
            os.kill(worker, signal.SIGKILL)
            lost.append(worker)

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",  # older releases of Dask would listen on every interface
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **loopback) as cluster:
        workers = [nanny.pid for nanny in cluster.workers.values()]
        family = [psutil.Process(), *map(psutil.Process, workers)]
        listening = {c.laddr.ip for process in family for c in process.net_connections() if c.status == "LISTEN"}
        assert listening == {"127.0.0.1"}
        comparison = td.compare(
            instances,
            "subset-dp",
            outside={"program": gated, "closure": lambda jobs: 0 * len(instances)},
            executor=cluster.scheduler_address,
            output=path,
            progress=kill_the_stalled_worker,
        )

    assert lost[0] in workers
    assert comparison.passed
    assert len(stored_runs(path)) == len(set(stored_runs(path))) == 9


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    home = tmp_path / "home"
    (home / "set").mkdir(parents=True)
    (home / "set" / "a.csv").write_text("p,d\n2,1\n")
    (home / "known.csv").write_text("file,optimum\nset/a.csv,1\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os.path, "expanduser", lambda path: str(path).replace("~", str(home)))
    with ThreadPoolExecutor(1) as thread:
        td.compare("~/set", "edd", optima="~/known.csv", output="~/runs.jsonl", executor=thread)

    assert list(tmp_path.iterdir()) == [home]
    assert read_campaign("~/runs.jsonl").to_frame()["known_optimum"].tolist() == [1]

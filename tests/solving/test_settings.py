import psutil
import pytest

from tardiness.solving import settings

V1, V2 = "sys/fs/cgroup/memory/{}memory.limit_in_bytes".format, "sys/fs/cgroup/{}memory.max".format


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {V2(""): 500_000_000}, 500_000_000),
        ("0::/pod/box", {V2("pod/box/"): "max", V2("pod/"): 300_000_000}, 300_000_000),
        ("5:cpu:/other\n4:memory:/docker/abc\n0::/", {V1(""): 400_000_000, V1("other/"): 1}, 400_000_000),
        ("4:memory:/", {V1(""): 2**63 - 4096}, None),
        (None, {}, None),
    ],
)
def test_the_default_memory_limit_is_half_of_a_containers(groups, files, limit, tmp_path, monkeypatch):
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    usable = settings.usable_memory(tmp_path)
    monkeypatch.setattr(settings, "usable_memory", lambda: usable)

    assert usable == (limit or psutil.virtual_memory().total)
    assert settings.checked_settings().memory_limit == min(usable // 2, 8 * 10**9)

from dataclasses import replace

import pytest

import tardiness as td
from tardiness.problem.result import Progress

pytest.importorskip("matplotlib")

JOBS = td.Instance(
    [4, 7, 2],
    [7, 9, 8],
    release=[0, 0, 1],
    ids=["$x$", "<b>", r"$\oops{$"],
    deadline=[None, 30, None],
    breaks=[(13, 15)],
    setups={(None, "$x$"): 1},
)
SCHEDULE = td.Schedule(JOBS, JOBS.ids)
HISTORY = (Progress(0.0, None, 0), Progress(0.5, 20, 3), Progress(1.0, 12, 5))
RESULT = td.Result(instance=JOBS, status="feasible", schedule=SCHEDULE, lower_bound=5, method="ils", history=HISTORY)


def test_everything_is_drawn_where_it_happens():
    gantt, progress = td.plot(RESULT).axes
    bars = {c.get_label(): [tuple(p.get_extents().intervalx) for p in c.get_paths()] for c in gantt.collections}
    marks = {line.get_label(): list(line.get_xdata()) for line in gantt.lines}
    assert (bars["before due"], bars["past due"], bars["setup"]) == ([(1, 5), (5, 9)], [(9, 12), (15, 17)], [(0, 1)])
    assert (marks["due date"], marks["release date"], len(marks["deadline"])) == ([7, 9, 8], [1], 1)
    assert [(patch.get_label(), patch.get_x(), patch.get_width()) for patch in gantt.patches] == [("break", 13, 2)]
    assert [list(line.get_ydata()) for line in progress.lines] == [[20, 12], [0, 3, 5]]


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_ending_picks_the_format(tmp_path, name, mark):
    td.plot(SCHEDULE, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(mark)


def test_ids_are_shown_as_typed(tmp_path):
    td.plot(SCHEDULE, tmp_path / "a.svg")
    picture = (tmp_path / "a.svg").read_text()
    assert ">$x$<" in picture
    assert ">&lt;b&gt;<" in picture


@pytest.mark.parametrize("jobs", [0, 200, 1000])
def test_labels_never_overlap(jobs):
    instance = td.generate_fisher(jobs)
    figure = td.plot(td.Schedule(instance, instance.ids))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    labels = axes.get_yticklabels()
    assert (len(labels) == jobs) == (jobs <= 250)
    assert sum(label.get_fontsize() for label in labels) <= axes.bbox.height * 72 / figure.dpi


def test_what_cannot_be_drawn_is_refused(tmp_path):
    with pytest.raises(td.InputError, match="no record"):
        td.plot(SCHEDULE, kind="progress")
    with pytest.raises(td.InputError, match=r"\.png"):
        td.plot(SCHEDULE, tmp_path / "a.bmp")
    with pytest.raises(td.InputError, match="Instance"):
        td.plot(JOBS)


def test_families_have_their_colours_and_earliness_is_drawn():
    jobs = td.Instance([1, 2, 3], [4, None, 2], family=["Red", "_$x$", "Red"], earliness_weight=[1, 0, 0])
    (axes,) = td.plot(td.Schedule(jobs, [1, 2, 3])).axes
    bars = {c.get_label(): [tuple(p.get_extents().intervalx) for p in c.get_paths()] for c in axes.collections}
    assert (bars["Red"], bars["early"], bars["late"]) == ([(0, 1), (3, 6)], [(1, 4)], [(2, 6)])
    red, other = (tuple(bar.get_facecolor()[0]) for bar in axes.collections[:2])
    assert red[0] > 3 * red[1] and other != red
    assert "_$x$" in [text.get_text() for text in axes.get_legend().get_texts()]


def test_the_scope_stands_beside_the_status():
    assert "feasible (up to 9)" in td.plot(replace(RESULT, scope="up to 9")).axes[0].get_title("left")

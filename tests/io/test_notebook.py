import tardiness as td


def test_a_result_is_a_table_in_which_ids_are_neither_html_nor_mathematics():
    jobs = td.Instance([4, 7], [6, 9], ids=["<b>", "$x$"])
    schedule = td.Schedule(jobs, jobs.ids)
    result = td.Result(instance=jobs, status="optimal", schedule=schedule, lower_bound=2, method="pw", notes=("<i>",))
    html = result._repr_html_()
    assert "optimal" in html
    assert "<td>&lt;b&gt;</td><td>0</td><td>4</td>" in html
    assert not any(raw in html for raw in ("<b>", "<i>", "$x$"))


def test_a_long_schedule_shows_its_two_ends():
    jobs = td.generate_fisher(1000)
    html = td.Schedule(jobs, jobs.ids)._repr_html_()
    assert html.count("<tr>") < 40
    assert "<td>1000</td>" in html

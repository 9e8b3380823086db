"""The page of a plan, in a real browser that loads nothing but the file."""

import html
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

import tardiness as td

pytest.importorskip("plotly")

ODD = ["</script><img src=x onerror=window.ran=1>", "<b>a&amp;b</b>", "%{x} $y$"]
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
USER = """<script>addEventListener("load", async () => {
  const chart = document.getElementById("gantt"), pause = () => new Promise(go => setTimeout(go, 400));
  const texts = query => [...document.querySelectorAll(query)].map(node => node.textContent);
  const mouse = (node, kind, x, y) =>
    node.dispatchEvent(new MouseEvent(kind, {bubbles: true, clientX: x, clientY: y, buttons: +(kind != "mouseup")}));
  await pause();
  const bars = [...chart.querySelectorAll(".barlayer .point path")], area = chart.querySelector(".nsewdrag");
  const box = bars.at(-1).getBoundingClientRect(), x = box.x + box.width / 2, y = box.y + box.height / 2;
  const seen = {rows: texts("#gantt .ytick"), days: texts("#gantt .xtick"), legend: texts("#gantt .legendtext")};
  seen.colours = bars.slice(-3).map(bar => bar.style.fill);
  mouse(area, "mousemove", x, y); await pause();
  seen.hover = texts(".hovertext").join();
  const span = () => chart.layout.xaxis.range[1] - chart.layout.xaxis.range[0], before = span();
  mouse(area, "mousedown", x, y); mouse(document, "mousemove", x - 150, y - 30);
  mouse(document, "mouseup", x - 150, y - 30);
  await pause();
  Object.assign(seen, {zoom: span() / before, cells: texts("td"), ran: !!window.ran, images: document.images.length});
  seen.loaded = performance.getEntriesByType("resource").map(entry => entry.name);
  document.body.innerHTML = "<pre id=seen></pre>"; document.getElementById("seen").textContent = JSON.stringify(seen);
})</script>"""


def test_the_page_stands_alone_with_zoom_and_hover_and_text_as_typed(tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("no browser")
    frame = pd.DataFrame({"job": ODD, "family": ["Red", "<i>", "y"], "p (h)": 6, "due (h)": 7, "<u>Note": ODD[::-1]})
    jobs = td.Instance.from_frame(frame, start="2027-03-05 08:00", hours="Mon-Fri 08:00-16:00")
    page = tmp_path / "plan.html"
    td.plot(td.Schedule(jobs, ODD), page)
    page.write_text(page.read_text(encoding="utf-8") + USER, encoding="utf-8")
    command = [browser, *FLAGS.split(), "--disable-component-update", f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += ["--window-size=1200,800", "--virtual-time-budget=10000", "--dump-dom", page.as_uri()]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300).stdout
    seen = json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', output)[1]))
    assert sorted(seen["rows"]) == sorted([ODD[0][:31] + "…", *ODD[1:]])
    assert seen["days"] == ["Fri 5 Mar", "Mon 8 Mar", "Tue 9 Mar"]
    assert ("<i>" in seen["legend"], len(set(seen["colours"]))) == (True, 3)
    assert all(text in seen["hover"] for text in (f"job: {ODD[2]}", "end: 2027-03-09 10:00", f"<u>Note: {ODD[0]}"))
    assert 0 < seen["zoom"] < 0.5
    assert set(ODD) <= set(seen["cells"])
    assert (seen["ran"], seen["images"], seen["loaded"]) == (False, 0, [])

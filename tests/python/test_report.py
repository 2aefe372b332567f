"""The verdict, and report.html as Chromium shows it."""

import csv
import json
import os
import re
import shutil
import sys

import numpy as np
import pytest
import trial
from playwright.sync_api import sync_playwright

SLOW_GAIN = {"design": "manual", "manualK": [[-0.002, 0], [0, -0.002]]}


@pytest.mark.parametrize(
    ("changes", "settings", "stop", "verdict"),
    [
        ({}, {}, 10, "Settled: .*minimum"),
        ({}, {"noise": 3}, 40, "Settled"),
        ({}, {"offset": 1_000_000}, 10, r"Settled: .* from 10000\d\d.* to 1000000"),
        ({"hessians": [(-trial.H0).tolist()]}, {"flipped": 1}, 10, "Settled: .*maximum"),
        ({"estimator": "filters"}, {}, 20, "Settled"),
        ({"thetaMin": [None, 5]}, {}, 10, "At a bound: speed rests on its lower bound"),
        ({"thetaMin": [None, 3.5]}, {}, 10, "Settled"),
        ({}, {}, 0.3, "Still moving: .*too few"),
        ({"theta0": [22, -16]}, {}, 5, "Still moving: .*not at an optimum yet"),
        (SLOW_GAIN, {}, 10, "Still moving: .*not at an optimum yet"),
        ({}, {"sway": 0.6}, 63, "Still moving: pitch is near an optimum"),
        ({"estimator": "raw", "design": "paper"}, {}, 20, "Not converging: .*stalled"),
        ({}, {"flipped": 1}, 10, "Not converging: the slope only gets steeper"),
        (
            {"thetaMax": [1.5, None], "theta0": [1, 6]},
            {},
            10,
            "At a bound: pitch rests on its upper bound",
        ),
        ({}, {"noise": 300}, 40, "Not converging: .*swinging"),
        ({}, {"gain": 0}, 10, "Not converging: loss ends up ignoring the inputs"),
        ({"stepSize": np.pi / 70}, {}, 20, "Not converging: the step is too long"),
        ({}, {"nanAt": 5}, 10, "Not converging: loss ends up NaN"),
    ],
)
def test_the_verdict_says_what_happened(esfmu, tmp_path, changes, settings, stop, verdict):
    config, flags = trial.configuration(tmp_path, **changes), trial.flags(tmp_path, **settings)
    assert re.match(verdict, esfmu("run", config, *flags, "--stop", stop, "-o", tmp_path).stdout)


def test_a_converging_run_is_judged_fairly_wherever_it_is_cut(esfmu, tmp_path):
    for stop in np.arange(1, 16, 0.5):
        verdict = esfmu("run", "--optimum=22,-14", "--stop", stop, "-o", tmp_path).stdout
        error = trial.vector(trial.read(tmp_path / "result.csv"), "thetaHat")[-1] - [22, -14]
        assert verdict.startswith(("Still moving", "Settled")), stop
        assert np.abs(error).max() < 0.1 or verdict.startswith("Still moving"), stop
    assert verdict.startswith("Settled")


def test_the_settling_time_is_that_of_the_result(esfmu, tmp_path):
    said = float(re.search(r"after (\S+) s", esfmu("run", "-o", tmp_path).stdout)[1])
    result = trial.read(tmp_path / "result.csv")
    outside = (np.abs(trial.vector(result, "thetaHat") - [2, 4]) > 0.1).any(axis=1)
    assert said == pytest.approx(result["time"][outside][-1], abs=0.07)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "chromium is not on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def show(esfmu, browser, tmp_path):
    """`show(*arguments, width=…)` runs, and gives the report's page. It must fetch nothing."""
    page, report = browser.new_page(offline=True), (tmp_path / "report.html").as_uri()
    events = []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))

    def call(*arguments, width=1280):
        esfmu("run", *arguments, "-o", tmp_path)
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(report)
        return page

    yield call
    page.close()
    assert events == [report]


def charts(page):
    return [figure.get_attribute("aria-label") for figure in page.locator("figure").all()]


# The texts of charts that are cut off, too small to read, or on top of another.
UNREADABLE = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll('text')];
    const meet = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return texts.filter(text => {
        const box = text.getBoundingClientRect();
        return box.height < 10 || box.left < frame.left - 1 || box.right > frame.right + 1
            || texts.some(other => other != text && meet(box, other.getBoundingClientRect()));
    }).map(text => text.textContent);
})"""
FITS = "document.documentElement.scrollWidth <= innerWidth"


@pytest.mark.parametrize(("width", "columns"), [(1280, 2), (360, 1)])
def test_the_page_is_whole_and_readable(show, width, columns):
    page = show(width=width)
    assert page.locator("h1").inner_text().startswith("Settled: ")
    assert charts(page) == [
        "Cost: y",
        "Path: theta[2] against theta[1]",
        "Start: Cost: y",
        "Start: theta[1]",
        "Start: theta[2]",
        "theta[1]",
        "Rate of theta[1], per second",
        "theta[2]",
        "Rate of theta[2], per second",
    ]
    assert "Gain K" in page.locator("#design").inner_text()
    assert len({f.bounding_box()["x"] for f in page.locator("figure").all()}) == columns
    assert page.evaluate(UNREADABLE) == []
    assert page.evaluate(FITS)


def test_other_sizes_have_no_path_and_warnings_are_listed(show, tmp_path):
    (tmp_path / "three.json").write_text(
        '{"hessians": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "uMax": 1e-6, "amplitude": 1e-7,'
        ' "theta0": -12345}'
    )
    page = show(tmp_path / "three.json", "--step", 0.03)
    assert len([chart for chart in charts(page) if not chart.startswith("Start")]) == 7
    assert "step" in page.locator("#warnings").inner_text()
    assert page.evaluate(UNREADABLE) == []


def test_a_slow_plants_report_has_its_names_units_and_comparisons(esfmu, show, plant, tmp_path):
    flags, config = ["--plant", plant("WilliamsOtto")], tmp_path / "c.json"
    esfmu("identify", *flags, "-o", config)
    page = show(config, *flags, "--record", "G", "--stop", 4 * 86400)
    text = page.locator("main").inner_text()
    for words in ["time (days)", "time (h)", "gap to the expected", "held at their start"]:
        assert words in text
    assert "theta[" not in text
    assert {"G", "Start: feedB"} <= set(charts(page))
    learnt = page.locator("#curvature tbody tr").first.inner_text().split("\t")
    assert learnt[0] == "feedB, feedB"
    assert float(learnt[2]) < -44.4 < float(learnt[3])
    assert page.evaluate(UNREADABLE) == []
    with (tmp_path / "result.csv").open() as file:
        assert float(next(csv.DictReader(file))["G"]) == pytest.approx(0.0419282)


def test_names_stay_text(esfmu, show, tmp_path):
    name = "=1+<img src=x onerror=\"alert('%s')\">&amp;{{ 7 }}</text>" + "w" * 60
    escaped = name.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
    edits = {'"pitch"': f'"{escaped}"', '"loss"': f'"{escaped}2"', '"deg"': '"&lt;b>"'}
    plant = trial.write(tmp_path, trial.content(edits)).rename(tmp_path / "<i>.fmu")
    page = show("--plant", plant, "--set", f"label={name}", width=360)
    assert page.locator("img, b, i, script").count() == 0
    assert f"{name} (<b>)" in charts(page)
    for selector in ["h1", "table", "#warnings"]:
        assert name in page.locator(selector).inner_text()
    assert page.title() == "Settled: esfmu on <i>.fmu"
    assert page.evaluate(UNREADABLE) == []
    assert page.evaluate(FITS)
    recorded = tmp_path / "recorded"
    esfmu("run", "--plant", plant, "--record", name, "--stop", 0.01, "-o", recorded)
    with (recorded / "result.csv").open() as file:
        assert next(csv.reader(file))[-1] == f"'{name}"
    # The table holds the controller's names and numbers, so a spreadsheet finds no formula.
    assert re.fullmatch(r"[\w\[\],]+\n[-+.,e\d\n]+", (tmp_path / "result.csv").read_text())


def outline(page, chart):
    """The first area of a chart in the units of its axes, which are read from its tick labels."""
    figure = page.get_by_role("img", name=chart, exact=True)
    points = figure.locator("polygon").first.get_attribute("points").replace(",", " ").split()
    columns = []
    for axis, anchor, pixels in [("x", "middle", points[::2]), ("y", "end", points[1::2])]:
        ticks = figure.locator(
            f"text[text-anchor={anchor}]", has_text=re.compile(r"^\s*-?\d")
        ).all()
        places = [float(tick.get_attribute(axis)) for tick in ticks]
        line = np.polyfit(places, [float(tick.text_content()) for tick in ticks], 1)
        columns.append(np.polyval(line, np.array(pixels, float)))
    return np.column_stack(columns)


def test_a_thinned_plot_keeps_the_dithers_envelope(show):
    time, theta = outline(show("--stop", 200), "theta[1]").T
    late = theta[(time > 20) & (time < 199)]
    assert 400 < len(late) < 2000
    np.testing.assert_allclose(np.abs(late - 2), 0.1, atol=0.003)
    assert np.mean(late > 2) == 0.5


@pytest.mark.parametrize("includes", [True, False])
def test_the_rate_drawn_is_the_whole_speed(show, tmp_path, includes):
    config = trial.configuration(tmp_path, limitIncludesDither=includes, uMax=9)
    drawn = outline(show(config), "Rate of theta[2], per second")
    # The dither alone moves at amplitude times omega.
    assert drawn[drawn[:, 0] > 8, 1].max() == pytest.approx(0.1 * 70, abs=0.05)


def test_the_region_drawn_is_the_certified_one(show, esfmu):
    p = np.array(json.loads(esfmu("design", "--json").stdout)["P"])
    gradients = (outline(show(), "Path: theta[2] against theta[1]") - [2, 4]) @ (1.1 * trial.H0)
    np.testing.assert_allclose(np.einsum("ki,ij,kj->k", gradients, p, gradients), 1, atol=0.02)


def test_the_readmes_plot_is_current(execute, esfmu_path, root, tmp_path):
    script, fresh = root / "docs/images/example.py", tmp_path / "example.svg"
    execute(sys.executable, script, fresh, env=os.environ | {"ESFMU": str(esfmu_path)})
    texts = [
        re.findall(r"<text[^>]*>([^<]*)", path.read_text())
        for path in (fresh, script.with_suffix(".svg"))
    ]
    assert "\nlimit\n" in texts[0]
    assert texts[0] == texts[1], "run `python docs/images/example.py`"

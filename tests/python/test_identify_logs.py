"""`esfmu identify --data` on time series, and on logs with bad rows in bulk."""

import datetime
import functools
import os
import re

import logs
import numpy as np
import pytest
from logs import Log, lagged
from lxml import html
from scipy.optimize import minimize
from scipy.stats import poisson

# Tuning used the seeds below this.
FIRST = 10_000
SEEDS = int(os.environ.get("ESFMU_SEEDS", "40"))


@pytest.fixture
def identify(esfmu_path, tmp_path):
    return functools.partial(logs.identify, esfmu_path, folder=tmp_path)


def left_out(result):
    return {why: int(count) for count, why in re.findall(r"(?m)^ +(\d+) (.*)$", result.text)}


def assert_right(result):
    assert result.config, result.text
    assert result.is_covered
    assert result.config["hessianTolerance"] <= 0.2
    assert result.distance < 0.03


def steady(rows=400):
    log = Log(1, n=2)
    return log.made(x := log.scattered(rows), log.bowl(x) + log.noise(rows, 0.05, 0.05))


def stepped(seconds=1.0, hold=20):
    log = Log(2, n=1, lag=5)
    x = log.steps(15, hold)
    return log.made(x, log.bowl(lagged(x, 5)) + log.noise(len(x), 0.003, 0.003), seconds)


@pytest.mark.parametrize("seeds", [2, pytest.param(SEEDS, marks=pytest.mark.long, id="many")])
@pytest.mark.parametrize("kind", logs.KINDS)
def test_the_stated_confidence_is_honest_and_a_real_optimum_is_found(identify, kind, seeds):
    results = [identify(logs.KINDS[kind](Log(FIRST + seed))) for seed in range(seeds)]
    written = [result for result in results if result.config]
    missed = sum(not result.is_covered for result in written)
    allowed = sum(1 - result.confidence for result in written)
    lags = [abs(result.lag / result.log.lag - 1) for result in written if result.log.lag]
    distance = np.quantile([result.distance for result in written] or [0], 0.9)
    print(f"\n| {kind} | {len(written)} | {missed} | {allowed:.1f} | {distance:.1%} |", end=" ")
    print(f"{np.quantile(lags, 0.9):.0%} |" if lags else "|")
    if results[0].log.has_optimum:
        assert missed <= poisson.ppf(0.99, allowed)
        assert len(written) >= int(0.7 * seeds)
        assert np.median([result.distance for result in written]) < 0.05
        assert np.median(lags or 0) < 0.15
    else:
        assert len(written) <= seeds // 40


@pytest.mark.parametrize(("kind", "seed"), [("few_idle_steps", 20023), ("few_idle_steps", 20153)])
def test_a_chance_fit_to_a_few_moves_is_refused(identify, kind, seed):
    assert not identify(logs.KINDS[kind](Log(seed, n=1))).config


def test_a_clean_table_gets_the_hessian_of_ordinary_least_squares(identify):
    log = steady()
    a, b = log.x.T
    *_, aa, ab, bb = np.linalg.lstsq(np.c_[a**0, a, b, a * a, a * b, b * b], log.y)[0]
    np.testing.assert_allclose(
        identify(log).config["hessians"], [[[2 * aa, ab], [ab, 2 * bb]]], 1e-3
    )


def test_a_slow_load_costs_no_accuracy_if_the_inputs_move_faster(identify):
    log = Log(3, n=2)
    x = log.steps(200, 4)
    result = identify(log.made(x, log.bowl(x) + 0.5 * log.walk(800)))
    assert_right(result)
    assert "correlated in time" in result.text


def test_a_single_sweep_in_time_gets_a_warning_of_drift(identify):
    log, x = Log(3, n=1), np.linspace(-1, 1, 50)[:, None]
    assert "single sweep" not in identify(log.made(x, log.bowl(x))).text
    assert "single sweep" in identify(log.made(x, log.bowl(x), seconds=1)).text


def test_a_daily_schedule_is_not_taken_for_the_cause_of_a_daily_load(identify):
    log, angle = Log(4, n=1), np.arange(1000) * 2 * np.pi / 96
    x = np.sin(angle)[:, None] + 0.01 * log.random.normal(size=(1000, 1))
    y = np.cos(2 * angle + 0.4) + np.sin(angle + 1) + 0.05 * log.walk(1000)
    assert not identify(log.made(x, y, seconds=900)).config


def test_a_daily_cycle_is_not_carried_into_hours_that_its_fit_has_not_seen(identify):
    """Of each of four days, the excerpt has only the first of the three hours that are logged."""
    log, rows = Log(4, n=1), np.arange(40_000)
    x = log.scattered(40_000)
    log.extra["time"] = rows % 10_000 + 86_400 * (rows // 10_000)
    load = 0.2 * log.gusts(40_000, 500)
    result = identify(log.made(x, log.bowl(x) + load + log.noise(40_000, 0.02, 0.02)))
    assert_right(result)
    assert left_out(result) == {}
    assert float(re.search(r"imum of (\S+)", result.text)[1]) == pytest.approx(log.level, abs=0.1)


def stamps(pattern, start=datetime.datetime(2024, 1, 2, 23, 0)):
    return lambda time: [f"{start + datetime.timedelta(seconds=t):{pattern}}" for t in time]


@pytest.mark.parametrize(
    "columns",
    [
        {"Time [min]": lambda time: time / 60},
        {"t": lambda time: [f"{1.7e12 + 1000 * t:.0f}" for t in time]},
        {"Date": lambda time: [f"{45300 + t / 86400:.9f}" for t in time]},
        {"": stamps("%Y-%m-%dT%H:%M:%S+01:00")},
        {"timestamp": stamps("%d.%m.%Y %H:%M")},
        {"timestamp": stamps("%m/%d/%y %I:%M:%S %p")},
        {"time": stamps("%H:%M:%S")},
        {"Date": stamps("%d-%b-%Y"), "Time": stamps("%H:%M:%S")},
    ],
)
def test_every_kind_of_time_column_gives_the_time_constant(identify, columns):
    log = stepped(30)
    log.extra = {title: make(log.extra["time"].astype(float)) for title, make in columns.items()}
    result = identify(log)
    assert_right(result)
    assert result.config["plantTimeConstant"] == pytest.approx(150, rel=0.05)
    assert float(re.search(r"a row every (\S+) s", result.text)[1]) == pytest.approx(30, rel=0.01)


@pytest.mark.parametrize("order", [np.flip, np.random.default_rng(0).permutation])
def test_rows_are_taken_in_the_order_of_time(identify, order):
    log, rows = stepped(), order(np.arange(300))
    expected = identify(log).config
    log.x, log.y, log.extra["time"] = log.x[rows], log.y[rows], log.extra["time"][rows]
    assert identify(log).config == expected


def test_a_column_of_another_name_is_the_time_only_if_the_user_says_so(identify):
    log = stepped(2)
    log.extra = {"age": log.extra["time"]}
    result = identify(log)
    assert_right(result)
    assert result.config["plantTimeConstant"] == 0
    assert "Give --time or --time-constant" in result.text
    assert identify(log, "--time", "age").lag == pytest.approx(10, rel=0.05)
    assert 'Did you mean "age"?' in identify(log, "--time", "aged").text
    result = identify(log, "--time", "age", "--time-constant", "50")
    assert result.lag == 50
    assert re.search(r"is written. But the log shows (9\.\d+|10\b)", result.text)
    log.extra["age"] = ["noon"] * 300
    assert 'age has "noon", which is no time' in identify(log, "--time", "age").text


def test_a_dead_time_is_written_apart_from_the_lag(identify):
    log = Log(5, n=1)
    x = log.steps(20, 25)
    y = lagged(log.bowl(logs.delayed(x, 8)), 4) + log.noise(500, 0.003, 0.003)
    config = identify(log.made(x, y, seconds=1)).config
    assert [config["deadTime"], config["plantTimeConstant"]] == pytest.approx([8, 4], rel=0.1)


def test_a_plant_that_is_too_slow_for_its_log_is_called_not_steady(identify):
    log = Log(6, n=1)
    x = log.steps(30, 10)
    result = identify(log.made(x, lagged(log.bowl(x), 200) + log.noise(300, 1e-4, 1e-4), 1))
    assert not result.config
    assert "the rows are not steady" in result.text


def test_the_tolerance_covers_what_a_quadratic_misses_of_a_peak(identify):
    log = Log(20003, n=2)
    log.curvature, x = np.diag([-4.0, -6.0]), log.steps(200, 4)
    y = np.exp(log.bowl(x)) + 0.01 * log.walk(800) + log.noise(800, 0.005, 0.005)
    result = identify(log.made(x, y))
    assert result.error > 0.1
    assert result.is_covered


def test_a_peak_behind_a_lag_is_fitted_near_its_top(identify):
    log = Log(7, n=1)
    log.curvature, x = np.array([[-8.0]]), log.steps(80, 15)
    y = np.exp(log.bowl(lagged(x, 4))) + log.noise(1200, 0.003, 0.003)
    result = identify(log.made(x, y, seconds=1))
    assert "does not describe the whole range" in result.text
    assert result.is_covered
    assert result.error < 0.35
    assert result.distance < 0.01
    assert result.lag == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(("standby", "place"), [(0, 0), (0, 1), (2, 1), (2, None)])
def test_the_hours_when_the_plant_was_off_are_counted_and_change_nothing(identify, standby, place):
    log = steady(720)
    off = np.arange(720) % 24 < 19
    log.y[off] = standby * log.random.uniform(0.9, 1.1, off.sum())
    if place is not None:
        log.x[off] = place * log.middle
    result = identify(log)
    assert "Used 150 of 720 rows" in result.text
    assert left_out(result) == {"with the plant off": 570}
    log.x, log.y = log.x[~off], log.y[~off]
    assert result.config == identify(log).config


def test_the_ramps_of_starts_and_stops_count_as_off(identify):
    log = steady(720)
    share = np.resize([0] * 15 + [0.2, 0.4] + [1] * 26 + [0.4, 0.2] + [0] * 15, 720)
    log.x, log.y = log.x * share[:, None], log.y * share
    result = identify(log)
    assert_right(result)
    assert left_out(result) == {"with the plant off": np.sum(share < 1)}


def test_a_cost_that_is_zero_at_its_optimum_is_not_a_plant_that_is_off(identify):
    log = steady()
    rows = np.arange(400) % 40 < 30
    log.x[rows] = log.middle + log.unit * log.best
    log.y = log.bowl((log.x - log.middle) / log.unit) + log.noise(400, 0.01, 0.01)
    assert "Used 400 of 400 rows" in identify(log).text


@pytest.mark.parametrize(
    ("title", "good", "bad"),
    [
        ("Quality", "Good", "Bad - Comm Fail"),
        ("y.status", "192", "24"),
        ("Q", "GOOD", "Doubtful"),
        ("StatusCode", "\uff27ood", "0x80340000"),
        ("y_q", "192", "0"),
        ("valid", "1", "0"),
        ("flag", "", "suspect"),
    ],
)
def test_rows_that_are_marked_bad_are_left_out(identify, title, good, bad):
    log, is_bad = steady(), np.arange(400) % 10 < 6
    log.y[is_bad] *= 1.01
    log.extra = {title: np.where(is_bad, bad, good), "c": log.y, "c.quality": ["Bad"] * 400}
    result = identify(log)
    assert_right(result)
    assert left_out(result) == {"marked bad by a quality column": 240}
    assert f'line 2 ({title} is "{bad}")' in result.text


def test_codes_that_are_not_understood_stop_the_fit_only_if_they_matter(identify):
    log, codes = steady(), np.arange(400) // 50 % 2
    log.extra["status"] = codes
    assert "Used 400 of 400 rows" in identify(log).text
    log.y += (codes == 0) * log.random.normal(1, 1, 400)
    refusal = identify(log)
    assert not refusal.config
    result = identify(log, "--where", re.search(r"--where '(.*)'", refusal.text)[1])
    assert_right(result)
    assert left_out(result) == {"not chosen by --where": 200}


@pytest.mark.parametrize("column", ["y", "a"])
@pytest.mark.parametrize("filler", [None, -999.25, -1e4])
def test_stale_values_and_stand_ins_are_left_out_even_if_they_are_most(identify, column, filler):
    log, rows = steady(), np.arange(400)
    values, is_bad = log.y if column == "y" else log.x[:, 0], rows % 50 >= 20
    values[is_bad] = filler or values[rows // 50 * 50 + 19][is_bad]
    result = identify(log)
    why = "a stand-in for a missing value" if filler else "a stale, repeated value"
    assert left_out(result) == {f"with {why}": 240}
    log.x, log.y = log.x[~is_bad], log.y[~is_bad]
    assert result.config == identify(log).config


def test_a_coarse_sensor_is_not_stale(identify):
    log = Log(8, n=1)
    x = log.steps(40, 10)
    log.made(x, log.bowl(x) + log.noise(400, 0.05, 0.05))
    log.y = log.y.round(1)
    assert "stale" not in identify(log).text


@pytest.mark.parametrize(
    "formula",
    ["load > 0.5", '"Load [MW]" >= 1 and y > 0', "mode == auto", "mode != 'by hand'", "on"],
)
def test_where_chooses_rows_by_numbers_and_by_words(identify, formula):
    log, chosen = steady(), np.arange(400) % 4 == 0
    log.y[~chosen] += log.random.normal(size=300)
    log.extra = {
        "Load [MW]": np.where(chosen, "1", np.resize(["0", "NaN", ""], 400)),
        "mode": np.where(chosen, "auto", "by hand"),
        "on": np.where(chosen, "TRUE", "FALSE"),
    }
    result = identify(log, "--where", formula)
    assert_right(result)
    assert left_out(result) == {"not chosen by --where": 300}


def test_a_where_that_is_wrong_says_why(identify):
    log = steady()
    log.extra["power"] = log.y
    assert "did you mean `power`?" in identify(log, "--where", "powr > 0").text
    assert "400 not chosen by --where" in identify(log, "--where", "power < 0").text


def test_the_weather_is_not_taken_for_the_inputs(identify):
    log = Log(9, n=2)
    weather = log.random.normal(size=400)
    x = 0.6 * log.scattered(400) + 0.3 * weather[:, None]
    log.extra["ambient"] = 10 + 5 * weather
    log.made(x, log.bowl(x) + weather + 0.5 * weather**2 + log.noise(400, 0.02, 0.02))
    blind, result = identify(log), identify(log, "--disturbance", "ambient")
    assert not blind.config or blind.error > 5 * result.error
    assert_right(result)
    assert result.config["disturbances"] == 1


def test_a_limit_moves_the_optimum_to_where_scipy_finds_it(identify):
    def heat(x):
        return 70 + 10 * x[..., 0] + 3 * x[..., 1] ** 2

    log = steady()
    free = identify(log).config
    log.extra["heat"] = heat((log.x - log.middle) / log.unit) + log.noise(400, 0.1, 0.1)
    loose = identify(log, "--limit", "heat=:100").config
    assert loose == free | {"zMax": [100], "eta": loose["eta"]}
    assert "no point in the range" in identify(log, "--limit", "heat=:40").text

    most, sign = heat(log.best) - 4, np.sign(log.curvature[0, 0])
    limit = {"type": "ineq", "fun": lambda x: most - heat(x)}
    log.best = minimize(lambda x: sign * log.bowl(x[None])[0], [0, 0], constraints=limit).x
    result = identify(log, "--limit", f"heat=:{most}")
    assert_right(result)
    assert "at its limit" in result.text


def test_the_report_plots_every_kind_of_row_and_keeps_text_as_text(identify, tmp_path):
    log, report = steady(), tmp_path / "report.html"
    log.y[:30], log.y[100] = -9999, 500
    log.extra["quality"] = np.where(np.arange(400) >= 390, "<b>bad", "good")
    identify(log, "--report", report)
    page = html.parse(report)
    kinds = {
        kind.text_content(): kind.find("span").get("style").split()[-1].upper()
        for kind in page.xpath("//*[@id='rows']/p[span]")
    }
    (course,) = page.xpath("//figure[@aria-label='y']")
    drawn = [len(course.xpath(f".//circle[@fill='{colour}']")) for colour in kinds.values()]
    assert drawn == [int(kind.split()[1]) for kind in kinds] == [359, 10, 30, 1]
    assert page.xpath("//figure[@aria-label='Cost along a']//polyline")
    assert "<b>bad" in page.getroot().text_content()
    assert not page.xpath("//b")

    assert not identify(log, "--report", report, "--where", "y < 0").config
    assert "No configuration" in html.parse(report).findtext(".//h1/strong")
    assert "would replace" in identify(log, "--report", tmp_path / "log.csv").text

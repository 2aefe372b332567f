"""`esfmu identify --data`, from the file to the configuration."""

import itertools
import json
import re
import subprocess
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest

HESSIAN = np.array([[100.0, 30.0], [30.0, 20.0]])
OPTIMUM = np.array([2.0, 4.0])
COLUMNS = ["--inputs", "a,b", "--output", "y"]


def table(seed=0, points=60, noise=1.0):
    random = np.random.default_rng(seed)
    inputs = random.uniform([1, 1], [3.5, 6], (points, 2))
    offsets = inputs - OPTIMUM
    cost = 10 + np.sum(offsets @ HESSIAN * offsets, axis=1) / 2 + random.normal(0, noise, points)
    return "".join(f"{a:.6f},{b:.6f},{y:.6f}\n" for (a, b), y in zip(inputs, cost, strict=True))


@pytest.fixture
def identify(esfmu, tmp_path):
    def call(content, *flags, status=0):
        data, config = tmp_path / "log.csv", tmp_path / "config.json"
        data.write_bytes(content if isinstance(content, bytes) else content.encode())
        done = esfmu("identify", "--data", data, *COLUMNS, *flags, "-o", config, status=status)
        return done, json.loads(config.read_text()) if config.exists() else None

    return call


def covers(config, hessian):
    (guess,) = np.array(config["hessians"])
    ratios = np.linalg.eigvals(np.linalg.solve(guess, hessian))
    return np.abs(ratios - 1).max() <= config["hessianTolerance"]


def test_the_written_tolerance_covers_the_true_hessian_in_95_of_100_trials(identify):
    configs = [identify("a,b,y\n" + table(seed))[1] for seed in range(100)]
    assert sum(covers(config, HESSIAN) for config in configs) >= 95
    assert not any(covers(config, 1.3 * HESSIAN) for config in configs)


@pytest.mark.parametrize("n", [11, 24])
def test_many_inputs_get_a_certificate_that_covers_the_true_hessian(esfmu, tmp_path, n):
    random = np.random.default_rng(n)
    root = random.normal(size=(n, n))
    hessian = root @ root.T / n + np.eye(n)
    inputs = random.uniform(-1, 1, (3 * n * n, n))
    costs = np.sum(inputs @ hessian * inputs, axis=1) / 2 + random.normal(0, 0.1, len(inputs))
    names = ",".join(f"u{i}" for i in range(n))
    data, config = tmp_path / "log.csv", tmp_path / "c.json"
    np.savetxt(data, np.c_[inputs, costs], delimiter=",", header=f"{names},y", comments="")
    done = esfmu("identify", "--data", data, "--inputs", names, "--output", "y", "-o", config)
    assert "warning" not in done.stderr
    assert covers(json.loads(config.read_text()), hessian)
    assert json.loads(esfmu("design", config, "--json").stdout)["certified"]


def test_the_configuration_finds_the_optimum(esfmu, identify, plant, tmp_path):
    done, config = identify("a,b,y\n" + table(), "--u-max", "2")
    assert done.stdout.startswith("Minimum of")
    assert config["uMax"] == [2, 2]
    assert config["theta0"] == pytest.approx(OPTIMUM, abs=0.1)
    moved = ["--set", "optimum1=2.6", "--set", "optimum2=3"]
    esfmu("run", tmp_path / "config.json", "--plant", plant("Paper"), *moved, "-o", tmp_path)
    result = np.genfromtxt(tmp_path / "result.csv", delimiter=",", names=True)[-1]
    assert [result["thetaHat1"], result["thetaHat2"]] == pytest.approx([2.6, 3], abs=0.01)


def test_a_lag_slows_the_dither(esfmu, identify, tmp_path):
    _, config = identify("a,b,y\n" + table(), "--time-constant", "600", "--step", "7")
    design = json.loads(esfmu("design", tmp_path / "config.json", "--json").stdout)
    assert design["certified"]
    assert np.prod(design["omegaUsed"]) ** 0.5 * 600 == pytest.approx(2.9, rel=0.05)
    assert config["plantTimeConstant"] == 600
    assert design["decayRate"] * 600 == pytest.approx(2.9 / 70, rel=0.05)
    assert config["stepSize"] % 7 == 0


def test_a_spreadsheet_gives_the_same_configuration_and_skips_aloud(identify):
    _, clean = identify("a,b,y\n" + table())
    rows = [f"Prüfung;{row}" for row in table().replace(",", ";").replace(".", ",").splitlines()]
    lines = ["Messung 3;;;", ";;;", "Notiz;a;b;y", *rows, ";;;", "Ausfall;2;4;#NV"]
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        done, config = identify("\r\n".join(lines).encode(encoding))
        assert config == clean
        assert (
            'skipped 1 row without a number in each column (first: line 65, where y is "#NV")'
            in done.stderr
        )
        assert "skipped 1 row left empty" in done.stderr


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        (["2,4,-9999"], "stand-in for a missing value: line 2 (y is -9999)"),
        (["3.4,1.1,65535", "2,-999,10"], "line 2 (y is 65535), line 3 (b is -999)"),
        (["1.1,1.1,0"] * 12, "line 11 (y is 0), and 2 more"),
        (["2.1,4,45"], "an outlier, far from the fit and from its neighbours: line 2 (y is 45)"),
    ],
)
def test_bad_rows_are_named_and_change_nothing(identify, rows, named):
    clean_run, clean = identify("a,b,y\n" + table())
    done, config = identify("\n".join(["a,b,y", *rows, table()]))
    assert "rejected" not in clean_run.stderr
    assert named in done.stderr
    assert config["expectedOptimum"] == pytest.approx(clean["expectedOptimum"], abs=1e-3)
    np.testing.assert_allclose(np.mean(config["hessians"], 0), np.mean(clean["hessians"], 0), 2e-3)


def test_one_bad_row_is_found_among_more_than_are_kept(identify):
    done, config = identify(f"a,b,y\n{table(1, 30_000)}2,4,1e6\n{table(2, 30_000)}")
    assert "line 30002 (y is 1000000)" in done.stderr
    assert covers(config, HESSIAN)


@pytest.mark.parametrize(("noise", "points"), [(0, 300), (0.05, 1500)])
def test_a_peak_in_a_wide_range_is_fitted_near_its_top(identify, noise, points):
    random = np.random.default_rng(3)
    inputs = random.uniform([0, -4], [7, 10], (points, 2))
    offsets = inputs - OPTIMUM
    heights = 10 * np.exp(-np.sum(offsets @ HESSIAN * offsets, axis=1) / 400)
    rows = np.column_stack([inputs, heights + random.normal(0, noise, points)])
    done, config = identify("a,b,y\n" + "".join(f"{a},{b},{y}\n" for a, b, y in rows))
    assert "does not describe the whole range" in done.stderr
    assert "rejected" not in done.stderr
    assert config["expectedOptimum"] == pytest.approx(OPTIMUM, abs=0.1)
    np.testing.assert_allclose(np.mean(config["hessians"], axis=0), -HESSIAN / 20, rtol=0.35)
    assert np.all(np.array(config["amplitude"]) < 0.05 * np.ptp(inputs, axis=0))
    assert config["thetaMax"] == pytest.approx(inputs.max(axis=0))


def test_a_small_design_gets_a_configuration_with_the_confidence_that_it_has(identify):
    corners, r = list(itertools.product([-1, 1], repeat=2)), 2**0.5
    inputs = np.array([*corners, (r, 0), (-r, 0), (0, r), (0, -r), *[(0, 0)] * 5])
    stated, held = [], []
    for seed in range(30):
        errors = np.random.default_rng(seed).normal(0, 0.3, 13)
        rows = np.column_stack([inputs, 80 + inputs @ [0.6, 0.9] - inputs**2 @ [1, 1.5] + errors])
        done, config = identify("a,b,y\n" + "".join(f"{a},{b},{y}\n" for a, b, y in rows))
        stated.append(float(re.search(r"(\S+)% confidence", done.stdout)[1]) / 100)
        held.append(covers(config, np.diag([-2, -3])))
    assert min(stated) < 0.995
    assert np.mean(held) >= np.mean(stated) - 0.1


def test_a_failure_keeps_the_old_configuration(identify):
    _, before = identify("a,b,y\n" + table())
    done, after = identify("a,b,y\n" + table(points=5), status=1)
    assert "log.csv: 5 usable points are too few" in done.stderr
    assert after == before


def test_the_data_is_never_overwritten(esfmu, tmp_path):
    data = tmp_path / "log.csv"
    data.write_text("a,b,y\n" + table())
    assert (
        "would replace" in esfmu("identify", "--data", data, *COLUMNS, "-o", data, status=1).stderr
    )
    assert data.read_text() == "a,b,y\n" + table()


@pytest.mark.parametrize(
    "flags", [["--u-max", "1,2,3"], ["--u-max", "0"], ["--range", "a=0:1"], ["--set", "a=1"]]
)
def test_wrong_calls_exit_with_2(identify, flags):
    assert flags[0] in identify("a,b,y\n" + table(), *flags, status=2)[0].stderr


@pytest.mark.long
def test_memory_does_not_grow_over_ten_million_rows(esfmu_path, tmp_path):
    grid = itertools.product(range(250), range(400))
    block = "".join(f"{a},{b},{(a - 40) ** 2 + (b - 50) ** 2}\n" for a, b in grid)
    command = [esfmu_path, "identify", "--data", "/dev/stdin", *COLUMNS, "-o", tmp_path / "c.json"]
    peaks = []
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True) as child:
        child.stdin.write("a,b,y\n")
        for _ in range(100):
            child.stdin.write(block)
            status = Path(f"/proc/{child.pid}/status").read_text()
            peaks.append(int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]))
        summary, _ = child.communicate()
    assert "at a = 40, b = 50\nFitted to 10000000 points" in summary
    assert peaks[-1] < peaks[0] + 512

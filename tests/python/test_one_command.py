"""`--seek` in place of a configuration, and the learnt.json of a run."""

import json
import re
import zipfile

import fmpy
import numpy as np
import pytest
import scripted
import trial
from coupling import initialized

RANGES = ["--range", "feed=3:6", "--range", "heat=70:100"]
LEAST = {"seek": "maximum", "thetaMin": [3, 70], "thetaMax": [6, 100], "plantTimeConstant": 300}


@pytest.fixture
def seek(esfmu, tmp_path):
    """`seek(fmu, *flags)` gives the finished run and its learnt.json."""

    def call(fmu, *flags):
        done = esfmu("run", "--plant", fmu, "--seek", "minimum", *flags, "-o", tmp_path / "out")
        assert done.stdout.startswith("Settled: a minimum"), done.stdout + done.stderr
        return done, json.loads((tmp_path / "out/learnt.json").read_text())

    return call


@pytest.mark.parametrize("lag", [0.004, 3000])
def test_a_plant_alone_gives_a_certified_fmu(seek, esfmu, package, tmp_path, lag):
    done, learnt = seek(scripted.build(tmp_path, LAG=lag))
    assert "learnt.json" in done.stdout
    assert learnt["plantTimeConstant"] == pytest.approx(lag, rel=0.1)
    assert (learnt["thetaMin"], learnt["thetaMax"]) == ([0], [6])
    assert learnt["theta0"] == pytest.approx([3], abs=0.05)
    result = trial.read(tmp_path / "out/result.csv")
    assert learnt["hessians"] == [[[result["hessian[1][1]"][-1]]]]
    assert learnt["hessianTolerance"] == result["toleranceUsed"][-1]
    assert abs(2 / learnt["hessians"][0][0][0] - 1) <= learnt["hessianTolerance"], "y'' is 2"
    assert result["thetaHat[1]"][0] == 1

    design = json.loads(esfmu("design", tmp_path / "out/learnt.json", "--json").stdout)
    assert design["certified"]
    with initialized(package(tmp_path / "out/learnt.json")) as block:
        assert block.get(["K[1,1]"]) == pytest.approx(design["K"][0])
        assert design["K"][0][0] < 0


def test_the_report_tells_when_the_gain_was_designed(seek, tmp_path):
    seek(scripted.build(tmp_path))
    result = trial.read(tmp_path / "out/result.csv")
    times = result["time"][1:][np.diff(result["KUsed[1][1]"]) != 0]
    report = (tmp_path / "out/report.html").read_text()
    count, first = re.search(r"designed again (once|\d+ times).*?after (\S+) s", report).groups()
    assert count == ("once" if len(times) == 1 else f"{len(times)} times")
    assert float(first) == pytest.approx(times[0], rel=0.01)
    chart = report.split('aria-label="Curvature along u"')[1].split("</svg>")[0]
    # One more ring is in the legend.
    assert chart.count("<circle") == len(times) + 1


def test_what_is_given_is_not_measured(seek, tmp_path):
    flags = ["--range", "u=2:5", "--u-max", 20, "--time-constant", 0.02, "--step", 0.001]
    done, learnt = seek(scripted.build(tmp_path), *flags)
    assert "probing" not in done.stderr
    keys = ["thetaMin", "thetaMax", "uMax", "plantTimeConstant", "stepSize"]
    assert [learnt[key] for key in keys] == [[2], [5], [20], 0.02, 0.001]
    # The plant's own start, 1, is outside the range.
    assert trial.read(tmp_path / "out/result.csv")["thetaHat[1]"][0] == 3.5


def test_the_time_constant_is_that_near_the_optimum(esfmu, plant, tmp_path):
    """The chemostat responds in seconds at its start, and in 4186 s at its optimum."""
    done = esfmu("run", "--plant", plant("Chemostat"), "--seek", "maximum", "-o", tmp_path)
    assert done.stdout.startswith("Settled")
    assert 4186 / 3 < 60 * float(re.search(r"responds in (\S+) min", done.stderr)[1]) < 4186 * 3


def test_a_plant_that_fails_far_from_its_path_still_runs(seek, tmp_path):
    seek(scripted.build(tmp_path, BEFORE='if (p->u > 5) ANSWER(fmi2Error, "too hot")'))


def test_a_static_plant_needs_no_time_constant(seek, plant):
    _, learnt = seek(plant("Paper"), "--range", "theta1=0:8", "--range", "theta2=0:8")
    assert learnt["theta0"] == pytest.approx([2, 4], abs=0.05)


def test_a_run_that_learns_nothing_says_so_and_keeps_the_earlier_file(seek, esfmu, tmp_path):
    fmu = scripted.build(tmp_path)
    _, earlier = seek(fmu)
    done = esfmu("run", "--plant", fmu, "--seek", "min", "--stop", 0.01, "-o", tmp_path / "out")
    assert "learnt.json is still that of an earlier run" in done.stderr
    assert "learnt.json" not in done.stdout
    assert json.loads((tmp_path / "out/learnt.json").read_text()) == earlier


def test_without_a_plant_the_flags_are_the_least_configuration(esfmu, package, tmp_path):
    flags = ["--seek", "maximum", *RANGES, "--time-constant", 300]
    esfmu("package", *flags, "-o", tmp_path / "c.fmu")
    assert (tmp_path / "c.fmu").read_bytes() == package(LEAST).read_bytes()

    (tmp_path / "c.json").write_text(json.dumps(LEAST))
    esfmu("modelica", *flags, "-o", tmp_path / "a")
    esfmu("modelica", tmp_path / "c.json", "-o", tmp_path / "b")
    assert len({(tmp_path / name / "Esfmu/Seeker.mo").read_text() for name in "ab"}) == 1

    said = esfmu("run", *flags, "--optimum", "5,78", "-o", tmp_path).stdout
    assert float(re.search(r"heat = (\S+)", said)[1]) == pytest.approx(78, abs=0.3)


def test_an_ssp_takes_the_plants_ranges(esfmu, tmp_path):
    flags = ["--plant", scripted.build(tmp_path), "--seek", "minimum", "--time-constant", 0.01]
    esfmu("ssp", *flags, "-o", tmp_path / "a.ssp")
    fmu = zipfile.ZipFile(tmp_path / "a.ssp").extract("resources/esfmu.fmu", tmp_path)
    starts = {v.name: v.start for v in fmpy.read_model_description(fmu).modelVariables}
    names = ["thetaMin[1]", "thetaMax[1]", "theta0[1]", "plantTimeConstant"]
    assert [float(starts[name]) for name in names] == [0, 6, 1, 0.01]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["c.json", "--seek", "min"], "cannot be used with"),
        (["c.json", *RANGES], "cannot be used with"),
        (RANGES, "--seek"),
        (["--seek", "min", "--time-constant", 1], "--range NAME=LOW:HIGH for each"),
        (["--seek", "min", *RANGES], "needs --time-constant"),
        (["--seek", "min", *RANGES, "--u-max", "1,2,3"], "3 values for 2 inputs"),
    ],
)
def test_flags_that_make_no_configuration_are_a_wrong_call(esfmu, tmp_path, flags, expected):
    assert expected in esfmu("package", *flags, "-o", tmp_path / "c.fmu", status=2).stderr


def test_what_a_plant_does_not_tell_is_asked_for(esfmu, tmp_path):
    flags = ["run", "--plant", trial.write(tmp_path), "-o", tmp_path, "--seek"]
    assert "--range speed=LOW:HIGH" in esfmu(*flags, "min", status=1).stderr
    assert "--seek minimum" in esfmu(*flags, "max", "--target", 1, status=2).stderr
    flags[2] = scripted.build(tmp_path, COST="p->y += h * p->u")
    assert re.search("--time-constant.*does not settle", esfmu(*flags, "min", status=1).stderr)

"""`--cost` and `--input-file`, on a plant with no cost of its own and with a load."""

import json
import re
import zipfile

import fmpy
import numpy as np
import pytest
import trial
from fmpy.util import read_csv

# With a steady load, fan + pump is least at u = (load + 4) / 2.
HOUSE = """model House
  input Real u(start = 1, min = 0, max = 8); input Real load(start = 0, min = -5);
  parameter Real size = 1; output Real fan; output Real pump;
  Real x(start = 1, fixed = true); Real heat(start = 0, fixed = true);
equation
  der(x) = (u - x) / 0.1; der(heat) = size * load; fan = (x - load) ^ 2; pump = (x - 4) ^ 2;
end House;"""
SEEK = ["--seek", "minimum", "--cost", "fan + pump"]


@pytest.fixture(scope="module")
def house(compile_model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("house")
    fixed = compile_model(HOUSE, "House", folder / "fixed.fmu")
    with zipfile.ZipFile(fixed) as old, zipfile.ZipFile(folder / "House.fmu", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'ty="fixed"', b'ty="tunable"'))
    return folder / "House.fmu"


@pytest.fixture
def run(esfmu, house, tmp_path):
    """`run(*flags, file=content)` runs on the house, with that as --input-file."""

    def call(*flags, file=None, status=0):
        if file is not None:
            (tmp_path / "in.csv").write_bytes(file if isinstance(file, bytes) else file.encode())
            flags += ("--input-file", "in.csv")
        return esfmu("run", "--plant", house, *flags, "-o", ".", cwd=tmp_path, status=status)

    return call


def test_the_cost_is_the_formula_in_every_row(run, tmp_path):
    cost = "-pump + 2*max(fan, 3) + 0.1*abs(der(x) - 1)^2"
    records = [f"--record={name}" for name in ["fan", "pump", "der(x)"]]
    flags = ["--seek=min", "--time-constant=0.1", "--set=load=2", "--stop=1", "--no-verify"]
    assert cost in run(*flags, "--cost", cost, *records).stderr
    r = trial.read(tmp_path / "result.csv")
    expected = -r["pump"] + 2 * np.maximum(r["fan"], 3) + 0.1 * (r["der(x)"] - 1) ** 2
    np.testing.assert_allclose(r["y"], expected, rtol=1e-13)
    assert np.ptp(r["y"]) > 0.1


def test_a_wrong_formula_is_shown_with_its_place(run):
    said = run("--seek=min", "--set=load=2", "--cost", "fan + pumpp", status=1).stderr
    assert said.endswith("did you mean `pump`?\n    fan + pumpp\n          ^^^^^\n")
    assert "is constant" in run("--seek=min", "--cost", "2*pi", status=1).stderr
    assert "cannot be used with" in run(*SEEK, "--output", "fan", status=2).stderr
    assert "give a formula with --cost" in run("--seek=min", status=1).stderr


def test_the_verdict_and_identify_meet_the_same_loads(run, esfmu, house, tmp_path):
    done = run(*SEEK, file="time,load\n0,2\n")
    assert done.stdout.startswith("Settled")
    assert float(re.search(r"u = (\S+)", done.stdout)[1]) == pytest.approx(3, abs=0.05)
    # The load jumps. Held at its start, u = 1 then costs 25 + 9.
    done = run(*SEEK, "--stop", 60, file="time,load\n0,2\n10,2\n10,6\n60,6\n")
    assert re.match("Settled.*went from 34,", done.stdout)
    assert float(re.search(r"u = (\S+)", done.stdout)[1]) == pytest.approx(5, abs=0.05)

    (tmp_path / "in.csv").write_text("time,load\n0,1\n")
    flags = ["--plant", house, *SEEK, "--input-file", tmp_path / "in.csv"]
    esfmu("identify", *flags, "-o", tmp_path / "c.json")
    config = json.loads((tmp_path / "c.json").read_text())
    assert config["expectedOptimum"] == pytest.approx([2.5], abs=1e-3)
    assert config["hessians"] == [[[pytest.approx(4, rel=0.01)]]]


def test_the_plant_gets_what_fmpy_gives_it(run, house, tmp_path):
    """`load` is interpolated, and the tunable `size` is held."""
    file = '"time","load","size"\n0.25,1,1\n1,3,2\n1.5,3,2\n1.5,-2,2\n2.5,0.5,5\n'
    flags = ["--time-constant=1", "--step=0.0625", "--stop=3", "--record=heat", "--no-verify"]
    assert "covers 0.25 s to 2.5 s" in run(*SEEK, *flags, file=file).stderr
    signals = read_csv(tmp_path / "in.csv")
    theirs = fmpy.simulate_fmu(
        str(house), stop_time=3, output_interval=0.0625, input=signals, output=["heat"]
    )
    np.testing.assert_allclose(trial.read(tmp_path / "result.csv")["heat"], theirs["heat"], 1e-9)
    assert np.ptp(theirs["heat"]) > 3


@pytest.mark.parametrize(
    "file",
    [
        "Weather of 2024\r\nTime [s];Load [kW];note\r\ns;kW;\r\n0;0,5;a\r\n1;1,5;b\r\n",
        "t\tload\n0\t.5\n\n1e0\t15e-1".encode("utf-16"),
    ],
)
def test_a_file_from_a_spreadsheet_gives_the_same_values(run, tmp_path, file):
    flags = ["--time-constant=1", "--step=0.25", "--stop=1", "--record=load", "--no-verify"]
    run(*SEEK, *flags, file=file)
    # A row has the input of the step that led to it.
    assert trial.read(tmp_path / "result.csv")["load"].tolist() == [0.5, 0.5, 0.75, 1, 1.25]


@pytest.mark.parametrize(
    ("file", "flags", "expected"),
    [
        ("time,wind\n0,1\n", [], "no column is named as an input"),
        ("load,size\n0,1\n", [], "it must be the time"),
        ("time [h],load\n0,1\n", [], "give the time in seconds"),
        ("time,load\n2024-01-01 00:00,1\n", [], "give the time in seconds"),
        ("time,load\n1,1\n0,1\n", [], "line 3: the time falls from 1 to 0"),
        ("time,load\n0,1\n1,\n", [], 'line 3: the cell "": `load` needs a number'),
        ("time,load\n0,-9\n", [], "`load` must be at least -5"),
        ("time,size,load,Load\n0,1,1,1\n", [], "two columns give `load`"),
        ("time,load\n0,1\n", ["--set=load=1"], "leave it out of one"),
        ("time,u\n0,1\n", ["--inputs=u"], "leave it out of one"),
        ("time,size,lood\n0,1,1\n", [], "is not used; did you mean `load`?"),
    ],
)
def test_a_wrong_file_is_explained(run, file, flags, expected):
    assert expected in run(*SEEK, *flags, file=file, status=1).stderr


def test_an_ssp_says_what_it_cannot_express(esfmu, house, tmp_path):
    (tmp_path / "in.csv").write_text("time,load\n0,1\n")
    ssp = ["ssp", "--plant", house, "--seek=min", "--time-constant=1", "--inputs=u", "-o", "a.ssp"]
    for flags in [["--cost", "fan + pump"], ["--input-file", "in.csv", "--output", "fan"]]:
        said = esfmu(*ssp, *flags, cwd=tmp_path, status=1).stderr
        assert re.search(f"cannot express.* {flags[0]}", said)
    esfmu(*ssp, "--cost", "fan", cwd=tmp_path)

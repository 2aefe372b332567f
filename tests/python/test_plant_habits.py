"""Plants that do what the standard allows and few exporters do."""

import json
import re
import zipfile

import pytest
import scripted
import trial

ONCE = f'{scripted.VARIABLE_STEP} canBeInstantiatedOnlyOncePerProcess="true"'
NIGHT = "p->y = t < 43200 ? 0 : bowl(p->x)"


@pytest.fixture
def plant(tmp_path):
    return lambda **habits: scripted.build(tmp_path, **habits)


@pytest.fixture
def run(esfmu, tmp_path):
    """Runs the loop with the usual configuration, or the one that `identify` has written."""
    config = tmp_path / "config.json"
    config.write_text(json.dumps(scripted.CONFIGURATION))
    return lambda fmu, *flags, **options: esfmu(
        "run", config, "--plant", fmu, "-o", tmp_path / "out", *flags, **options
    )


@pytest.fixture
def identify(esfmu, tmp_path):
    return lambda fmu, *flags, **options: esfmu(
        "identify", "--plant", fmu, "-o", tmp_path / "config.json", *flags, **options
    )


def assert_found(done):
    assert done.stdout.startswith("Settled"), done.stdout + done.stderr
    assert float(re.search(r"(?m)^  u = (\S+)", done.stdout)[1]) == pytest.approx(3, abs=0.05)


def times(tmp_path):
    return trial.read(tmp_path / "out/result.csv")["time"]


def test_the_stop_time_is_passed_and_never_overstepped(plant, run, identify):
    fmu = plant(INITIALIZE='if (!p->has_stop) ANSWER(fmi2Error, "no stop time")')
    run(fmu, "--start", 0.1, "--stop", 0.7, "--step", 0.0003)
    identify(fmu)
    assert_found(run(fmu))


@pytest.mark.parametrize(
    ("experiment", "flags"), [('startTime="43200"', []), ('startTime="7"', ["--start", 43200])]
)
def test_the_plant_starts_at_its_own_time_or_the_given_one(
    plant, run, identify, esfmu, tmp_path, experiment, flags
):
    fmu = plant(experiment=experiment, COST=NIGHT)
    assert_found(run(fmu, *flags, "--stop", 43220))
    assert times(tmp_path)[[0, -1]].tolist() == [43200, 43220]
    identify(fmu, *flags)
    assert_found(run(fmu, *flags))
    esfmu("ssp", tmp_path / "config.json", "--plant", fmu, *flags, "-o", tmp_path / "a.ssp")
    assert (
        'startTime="43200"' in zipfile.Path(tmp_path / "a.ssp", "SystemStructure.ssd").read_text()
    )


def test_a_stop_before_the_start_is_a_length_or_a_slip(plant, run, tmp_path):
    fmu = plant(experiment='startTime="100"')
    assert "taken as the run's length" in run(fmu, "--stop", 2).stderr
    assert times(tmp_path)[-1] == 102
    assert "not after --start" in run(fmu, "--start", 5, "--stop", 2, status=2).stderr


def test_identify_refuses_a_plant_that_is_asleep_and_says_when_it_wakes(plant, identify, run):
    fmu = plant(COST=NIGHT)
    later = re.search(r"asleep at 0 s.*--start (\S+)", identify(fmu, status=1).stderr)[1]
    assert 43200 <= float(later) < 60000
    identify(fmu, "--start", later)
    assert_found(run(fmu, "--start", later))
    assert "--start" in identify(plant(COST="p->y = 0"), status=1).stderr


@pytest.mark.parametrize("has_ended", [0, 1])
def test_a_plant_that_ends_itself_has_finished(plant, run, identify, tmp_path, has_ended):
    fmu = plant(BEFORE="if (t + h > 8.0001) return fmi2Discard", HAS_ENDED=has_ended)
    done = run(fmu, status=1 - has_ended)
    assert times(tmp_path)[-1] == 8
    if has_ended:
        assert_found(done)
        assert "at 8 s, the plant ended the simulation itself" in done.stderr
        identify(fmu)
    else:
        assert "Plant failed" in done.stderr


def test_the_last_step_counts_if_the_plant_ends_with_it(plant, run, identify, tmp_path):
    fmu = plant(AFTER="if (t + 1.5 * h > p->stop) return fmi2Discard", HAS_ENDED=1)
    assert "warning" not in run(fmu, "--stop", 8).stderr
    assert times(tmp_path)[-1] == 8
    identify(fmu)


def test_a_failure_at_the_very_end_is_a_warning(plant, run):
    done = run(plant(TERMINATE='ANSWER(fmi2Error, "the disk is full")'))
    assert "warning: the plant says: the disk is full (fmi2Terminate" in done.stderr


def test_an_asynchronous_step_is_waited_for(plant, run):
    fmu = plant(AFTER="p->polls = 2; p->last = t < 6 ? fmi2OK : fmi2Error; return fmi2Pending")
    assert_found(run(fmu, "--stop", 6, "--step", 0.005))
    assert "fmi2DoStep returned fmi2Error" in run(fmu, "--step", 0.005, status=1).stderr


@pytest.mark.parametrize("when", ["h > 0.002", "t > 0.05", "fabs(p->u - 3) < 0.01 && h < 1e-5"])
def test_no_instance_is_called_after_a_fatal_error(plant, identify, tmp_path, when):
    fmu = plant(BEFORE=f'if ({when}) ANSWER(fmi2Fatal, "memory is damaged")')
    assert "memory is damaged" in identify(fmu, status=1).stderr
    assert not (tmp_path / "config.json").exists()


@pytest.mark.parametrize(
    ("logged", "returned"),
    [("fmi2Error", "fmi2Warning"), ("fmi2OK", "fmi2Warning"), ("fmi2Error", "fmi2OK")],
)
def test_what_lies_behind_a_warning_is_shown_once(plant, run, identify, logged, returned):
    fmu = plant(INITIALIZE=f'SAY({logged}, "no table"); return {returned}')
    for done in (run(fmu), identify(fmu)):
        assert done.stderr.count("warning: the plant says: no table") == 1


def test_a_recovered_error_is_not_the_reason_for_a_later_one(plant, run):
    fmu = plant(
        INITIALIZE='SAY(fmi2Error, "retrying"); return fmi2Warning', READY="return fmi2Error"
    )
    warning, error = run(fmu, status=1).stderr.splitlines()
    assert warning == "warning: the plant says: retrying"
    assert "logged no reason" in error


def test_a_plant_with_global_state_is_identified(plant, identify, run):
    fmu = plant(flags=ONCE, prelude="static int used;", INSTANTIATE="if (used++) return NULL")
    identify(fmu)
    assert_found(run(fmu))


def test_a_plant_that_is_strictly_once_per_process_has_its_flag_named(plant, identify):
    fmu = plant(flags=ONCE, INSTANTIATE='if (getenv("USED")) return NULL; setenv("USED", "1", 1)')
    assert "canBeInstantiatedOnlyOncePerProcess" in identify(fmu, status=1).stderr


def test_a_step_that_is_only_preferred_is_shortened(plant, identify, run, esfmu, tmp_path):
    fmu = plant(flags="", experiment='stepSize="0.5"', LAG=0.05)
    identify(fmu)
    assert json.loads((tmp_path / "config.json").read_text())["stepSize"] < 0.05
    done = run(fmu)
    assert_found(done)
    assert "warning" not in done.stderr
    esfmu("ssp", tmp_path / "config.json", "--plant", fmu, "-o", tmp_path / "loop.ssp")


@pytest.mark.parametrize(
    "habit", ['if (fmod(h, 0.5)) ANSWER(fmi2Error, "not a multiple")', "h = 0.5 * ceil(h / 0.5)"]
)
def test_a_step_that_is_needed_is_kept(plant, identify, tmp_path, habit):
    done = identify(plant(flags="", experiment='stepSize="0.5"', LAG=0.05, BEFORE=habit))
    assert json.loads((tmp_path / "config.json").read_text())["stepSize"] % 0.5 == 0
    assert "--step" in done.stderr
    assert "warning" not in done.stderr


@pytest.mark.parametrize("link", [[], ["-Wl,-rpath,/gone", "-Wl,--enable-new-dtags"]])
def test_libraries_beside_the_binary_need_no_soname_or_search_path(plant, run, tmp_path, link):
    (tmp_path / "a.c").write_text("double b(double); double a(double x) { return 10 + b(x - 3); }")
    (tmp_path / "b.c").write_text("double b(double x) { return x * x; }")
    scripted.compile_library(tmp_path, "libb.so.1.2", "b.c")
    (tmp_path / "libb.so").symlink_to("libb.so.1.2")
    scripted.compile_library(tmp_path, "liba.so", "a.c", "-lb")
    beside = ["liba.so", "libb.so", "libb.so.1.2"]
    habits = {"prelude": "double a(double);", "COST": "p->y = a(p->x)"}
    assert_found(run(plant(link=["-la", *link], beside=beside, **habits)))


def test_a_library_that_the_plant_opens_by_name_is_found_beside_it(plant, run, tmp_path):
    (tmp_path / "a.c").write_text("int a;")
    scripted.compile_library(tmp_path, "liba.so", "a.c")
    opens = 'if (!dlopen("liba.so", RTLD_NOW)) return NULL'
    assert_found(run(plant(beside=["liba.so"], prelude="#include <dlfcn.h>", INSTANTIATE=opens)))


PYTHON_PLANT = """
import math

import numpy
from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Bowl(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.u, self.x, self.y = 1.0, 1.0, 14.0
        self.register_variable(Real("u", causality=Fmi2Causality.input))
        self.register_variable(Real("y", causality=Fmi2Causality.output))
        print("made in Python")

    def do_step(self, time, step):
        self.x += (self.u - self.x) * -math.expm1(-step / 0.01)
        self.y = 10 + float(numpy.square(self.x - 3))
        return True
"""


def test_a_pythonfmu_plant_runs_with_the_python_on_the_path(execute, run, identify, tmp_path):
    (tmp_path / "bowl.py").write_text(PYTHON_PLANT)
    execute("pythonfmu", "build", "-f", "bowl.py", cwd=tmp_path)
    done = run(tmp_path / "Bowl.fmu")
    assert_found(done)
    assert "made in Python" in done.stderr
    identify(tmp_path / "Bowl.fmu", "--range", "u=0:6")
    assert "python3" in run(tmp_path / "Bowl.fmu", env={"PATH": ""}, status=1).stderr

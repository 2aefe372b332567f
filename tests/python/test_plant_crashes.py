"""Plants that change the process, or end it."""

import json
import os
import signal
import subprocess

import numpy as np
import pytest
import scripted
import trial

HEADERS = "#include <signal.h>\n#include <unistd.h>\nstatic int made;"
RECURSION = (
    "static int deep(int n) { volatile char room[999]; room[0] = n; return deep(n + 1) + room[0]; }"
)


@pytest.fixture
def run(esfmu, tmp_path):
    """`run(*flags, **habits)` runs for 2000 steps, and checks that no temporary file is left."""
    (tmp_path / "c.json").write_text(json.dumps(scripted.CONFIGURATION | {"stepSize": 0.005}))
    (tmp_path / "scratch").mkdir()

    def call(*flags, status=1, **habits):
        fmu = scripted.build(tmp_path, prelude=f"{HEADERS}\n{RECURSION}", **habits)
        arguments = ["c.json", "--plant", fmu.name, "--stop", 10, "-o", "out", *flags]
        environment = os.environ | {"TMPDIR": "scratch"}
        done = esfmu("run", *arguments, cwd=tmp_path, env=environment, status=status)
        assert list(tmp_path.rglob("*esfmu-*")) == []
        return done

    return call


def times(path):
    return trial.read(path)["time"]


@pytest.mark.parametrize("when", ["INITIALIZE", "BEFORE"])
def test_the_results_go_where_the_user_meant_whatever_folder_the_plant_takes(run, tmp_path, when):
    (tmp_path / "elsewhere").mkdir()
    done = run(status=0, **{when: f'if (chdir("{tmp_path}/elsewhere")) abort()'})
    assert done.stdout.startswith("Settled")
    assert len(times(tmp_path / "out/result.csv")) == 2001
    assert (tmp_path / "out/report.html").exists()
    assert not any((tmp_path / "elsewhere").iterdir())


@pytest.mark.parametrize(
    ("end", "words"),
    [
        ("exit(0)", "the plant's code called exit"),
        ("_exit(0)", "the plant's code called exit"),
        ("abort()", "the plant's code crashed"),
        ("*(volatile int *)0 = 1", "the plant's code crashed"),
        ("p->y = deep(0)", "the plant's code crashed"),
        ("raise(SIGKILL)", "ended by the plant or from outside"),
    ],
)
def test_a_sudden_end_keeps_every_row(run, tmp_path, end, words):
    done = run(BEFORE=f'if (t > 7.001) {{ SAY(fmi2Error, "no memory"); {end}; }}')
    assert all(text in done.stderr for text in [words, "no memory", "out/result.csv"])
    np.testing.assert_array_equal(times(tmp_path / "out/result.csv"), np.arange(1402) / 200)


def test_a_crash_leaves_earlier_results_alone(run, tmp_path):
    run(status=0)
    said = run(BEFORE="abort()").stderr
    assert "result.partial.csv" in said
    assert "last message" not in said
    assert times(tmp_path / "out/result.partial.csv").tolist() == [0]
    assert len(times(tmp_path / "out/result.csv")) == 2001


def test_a_crash_in_the_check_leaves_the_run_and_claims_nothing(run, tmp_path):
    assert "the plant's code crashed" in run(READY="if (++made > 2) abort()").stderr
    assert len(times(tmp_path / "out/result.csv")) == 2001
    assert "Not verified" in (tmp_path / "out/report.html").read_text()


def test_a_crash_in_an_exit_handler_comes_too_late_to_matter(run):
    assert run(status=0, READY="atexit(abort)").stdout.startswith("Settled")


@pytest.mark.parametrize("status", ["fmi2Error", "fmi2Fatal"])
def test_a_failure_to_read_a_recorded_variable_ends_the_run(run, tmp_path, status):
    habit = f'if (!at[0] && p->time > 5.001) {{ made = 1; ANSWER({status}, "no table"); }}'
    done = run("--record", "u", READ=habit, BEFORE="if (made) abort()")
    assert "Plant failed: at 5.005 s, --record u: the plant says: no table" in done.stderr
    assert times(tmp_path / "out/result.csv")[-1] == 5.005


def test_a_recorded_variable_that_is_only_withheld_is_nan(run, tmp_path):
    run("--record", "u", status=0, READ="if (!at[0] && p->time > 5.001) return fmi2Discard")
    result = trial.read(tmp_path / "out/result.csv")
    np.testing.assert_array_equal(np.isnan(result["u"]), result["time"] > 5.001)


def test_warnings_that_differ_in_their_numbers_are_shown_once_with_a_count(run, tmp_path):
    late = 'if (t > 9.001) SAY(fmi2Warning, "the tank is empty")'
    done = run(status=0, BEFORE='SAY(fmi2Warning, "x is %g at %.3e s", 2 - p->x, t)', AFTER=late)
    assert [line for line in done.stderr.splitlines() if "plant says" in line] == [
        f"warning: the plant says: {text} times, of which this was the first)"
        for text in ["x is 1 at 0.000e+00 s (2000", "the tank is empty (199"]
    ]
    assert "(2000 times" in (tmp_path / "out/report.html").read_text()


def test_a_killed_command_leaves_no_simulation_running(esfmu_path, tmp_path):
    command = [esfmu_path, "run", *trial.flags(tmp_path, hangAt=0), "-o", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("hanging" in line for line in process.stderr)
        process.send_signal(signal.SIGKILL)
        # The pipe closes only when no process has it.
        process.communicate(timeout=60)

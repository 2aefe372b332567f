"""What probing costs, and what happens when it cannot finish."""

import json
import re
import signal
import subprocess

import pytest
import scripted

# The plant counts its own runs and simulated seconds, and prints them as the process ends.
COUNTS = """static int runs; static double seconds;
__attribute__((destructor)) static void tell(void) { printf("counted %d %g\\n", runs, seconds); }"""


@pytest.fixture
def identify(esfmu, tmp_path):
    """`identify(*flags, **habits)` gives the finished command, its runs and their seconds."""

    def call(*flags, status=0, **habits):
        fmu = scripted.build(
            tmp_path, prelude=COUNTS, READY="runs++", AFTER="seconds += h", **habits
        )
        done = esfmu("identify", "--plant", fmu, *flags, "-o", tmp_path / "c.json", status=status)
        runs, seconds = re.search(r"counted (\d+) (\S+)", done.stdout + done.stderr).groups()
        return done, int(runs), float(seconds)

    return call


MAPS = {
    "bowl": "p->y = bowl(p->x)",
    "hill": "p->y = p->x * exp(-p->x / 1.3)",
    "weather": "p->y = bowl(p->x) * (2 + sin(p->time / 3 / (LAG)))",
}


# The waits double, so the effort repeats from one octave of the lag to the next.
@pytest.mark.parametrize("lag", [300, 350, 410, 480, 550])
@pytest.mark.parametrize("name", MAPS)
def test_one_input_takes_at_most_1500_time_constants(identify, tmp_path, name, lag):
    done, runs, seconds = identify(LAG=f"{lag}.0", COST=MAPS[name])
    print(f"{name}, {lag} s: {runs} runs, {seconds / lag:.0f} time constants")
    assert seconds / lag <= 1500
    assert f"Probed with {runs} runs" in done.stdout
    config = json.loads((tmp_path / "c.json").read_text())
    assert config["expectedOptimum"] == pytest.approx([1.3 if name == "hill" else 3], abs=0.02)
    # Within one time constant, the weather changes the slope by up to a fifth.
    assert config["plantTimeConstant"] == pytest.approx(lag, rel=0.3 if name == "weather" else 0.1)


def test_a_constant_output_is_refused_after_a_few_runs(identify):
    done, runs, _ = identify(status=1, COST="p->y = bowl(1)")
    assert "does not respond" in done.stderr
    assert runs <= 12


@pytest.mark.parametrize(
    "habit",
    [
        {"INSTANTIATE": "if (runs >= 50) return NULL"},
        {"BEFORE": 'if (runs > 50) ANSWER(fmi2Error, "no licence")'},
        {"BEFORE": 'if (runs > 50) ANSWER(fmi2Fatal, "no licence")'},
        {"BEFORE": 'if (t > 0.05) ANSWER(fmi2Error, "the weather file ends")'},
    ],
)
def test_a_failure_for_another_reason_is_not_blamed_on_the_range(identify, habit):
    said = identify(status=1, **habit)[0].stderr
    assert re.search("error: .*the plant fail", said)
    assert "range" not in said


def test_a_failure_at_some_values_is_blamed_on_the_range(identify):
    said = identify(status=1, BEFORE='if (p->u > 5) ANSWER(fmi2Error, "too hot")')[0].stderr
    assert re.search(r"fails at u = 5.*narrow --range.*too hot", said)


@pytest.mark.parametrize("stage", ["p->stop > 0.01", "p->u < 0.5"])
def test_an_interruption_writes_what_is_known(esfmu, esfmu_path, tmp_path, stage):
    """The plant crawls from a run of the timing on, or from a point of the survey."""
    crawl = f'if ({stage}) fprintf(stderr, "slow\\n"), usleep(50000)'
    fmu = scripted.build(tmp_path, prelude="#include <unistd.h>", BEFORE=crawl)
    command = [esfmu_path, "identify", "--plant", fmu, "--seek", "minimum", "-o", "c.json"]
    for name in ["c.json", "c.partial.json"]:
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=tmp_path) as process:
            assert "probing the plant" in next(process.stderr)
            assert any("slow" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert f"What it had is in {name}" in process.stderr.read()
        assert process.returncode == 1
    config = json.loads((tmp_path / "c.json").read_text())
    assert (config["estimator"], config["thetaMax"]) == ("auto", [6])
    esfmu("design", tmp_path / "c.json")
    if "p->u" in stage:
        assert config["theta0"] == [3]
        assert config["plantTimeConstant"] == pytest.approx(0.01, rel=0.6)


@pytest.mark.parametrize(("divide", "theta0"), [(1.2, 1.9), (-2, 1)])
def test_only_a_start_between_two_optima_is_moved(identify, tmp_path, divide, theta0):
    """The plant starts at 1. The cost is a hill at the divide, and lower at 4.5 than at 0."""
    cost = f"p->y = -exp(-pow(p->x - 4.5, 2) / 4) + 0.5 * exp(-pow(p->x - ({divide}), 2))"
    done = identify("--seek", "minimum", COST=cost)[0]
    assert json.loads((tmp_path / "c.json").read_text())["theta0"] == [theta0]
    assert ("between two optima" in done.stderr) == (theta0 != 1)

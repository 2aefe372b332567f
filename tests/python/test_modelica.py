"""`esfmu modelica`: the library's text, and its C glue driven as that text drives it."""

import json
import re
from pathlib import Path

import fmpy
import numpy as np
import pytest
import rumoca
from coupling import initialized
from native import MINGW, glue_command

DECLARED = r"(?m)^  (?:parameter|input) \w+ (\w+)(?:\[.*?\])?(?:\(.*?\))? = (.*)$"
VALGRIND = ["valgrind", "-q", "--error-exitcode=9", "--leak-check=full"]
KINDS = {"real": 0, "integer": 1, "boolean": 2}
CONFIG = {
    "hessians": [[[4, 1, 0], [1, 3, 0], [0, 0, 2]], [[5, 0, 1], [0, 4, 0], [1, 0, 3]]],
    "uMax": [1, 2, 3],
    "theta0": [0.5, -1, 2],
    "thetaMin": [0, None, None],
    "design": "manual",
    "manualK": [[-1, 0.1, 0], [0.2, -1, 0], [0, 0, -1]],
    "estimator": "filters",
    "useTarget": True,
    "target": -1,
    "loopDelay": 0,
}


@pytest.fixture(scope="module")
def library(esfmu, tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    (folder / "c.json").write_text(json.dumps(CONFIG))
    esfmu("modelica", folder / "c.json", "-o", folder)
    return folder / "Esfmu"


@pytest.fixture(scope="module")
def tool(library, execute):
    """`tool(listed, commands)` runs the stand-in for a Modelica tool on a block with 3 inputs."""
    program = library.parent / "tool"
    execute(*glue_command(library, "cc -std=c89", program))

    def call(listed, commands=(), *wrapper, folder=library / "Resources/Library", n=3, **options):
        size = re.search(r'"(esfmu [^"]*)"', (library / "Seeker.mo").read_text())[1]
        numbers = " ".join(map(str, [len(listed), *listed]))
        script = "\n".join([f"new {folder}", f"{size}{n} 2", numbers, *commands])
        return execute(*wrapper, program, input=script, **options)

    return call


def value(text):
    """What a Modelica expression of the generated kind means, for three inputs."""
    text = text.replace("{", "[").replace("}", "]")
    words = {"true": 1, "false": 0, "Design.manual": 3, "Estimator.filters": 2, "Seek.minimum": 1}
    if filled := re.fullmatch(r"fill\((\S+)((?:, n)+)\)", text):
        return np.full([3] * filled[2].count("n"), float(filled[1]))
    return np.array(words[text] if text in words else json.loads(text), dtype=float)


def accesses(library):
    """The reference and type with which Seeker.mo sets or gets each variable."""
    text = (library / "Seeker.mo").read_text()
    call = r"\((?:controller, )?(\d+), Internal\.(\w+)Type"
    sets = re.findall(
        rf"Internal\.(?:set|list)\w+{call}, (?:\{{|if |pre\(|Integer\(|size\()*(\w+)(,?)", text
    )
    gets = re.findall(rf"(\w+) := (?:integer\()?Internal\.get\w+{call}", text)
    found = {}
    for ref, kind, name, comma in sets:
        name = "nVertices" if comma else name.removesuffix("AtStart")
        assert found.setdefault(name, (ref, kind)) == (ref, kind)
    found |= {name: (reference, kind) for name, reference, kind in gets}
    return {name: f"{reference} {KINDS[kind]}" for name, (reference, kind) in found.items()}


def settings(library, **changes):
    """The constructor's list, with each parameter at the default that Seeker.mo declares."""
    text, at = (library / "Seeker.mo").read_text(), accesses(library)
    declared = re.findall(DECLARED, text)
    values = {name: value(default) for name, default in declared if name in at and name[0] != "z"}
    return assignments(at, values | {"nVertices": np.array(2)} | changes)


def assignments(at, values):
    listed = []
    for name, array in values.items():
        extent = array.shape if array.ndim == 3 else (1, *array.shape, 1, 1)[:3]
        listed += [*at[name].split(), *extent, *array.ravel()]
    return listed


def test_every_variable_is_passed_with_the_fmus_reference_and_type(library, package):
    renamed = {"H1": "hessians", "hold": "held"}
    expected = {}
    ports = {"estimator": "adaptive", "zMax": 1, "disturbances": 1, "useMeasuredTheta": True}
    for variable in fmpy.read_model_description(package(CONFIG | ports)).modelVariables:
        name = variable.name.split("[")[0]
        if variable.causality != "local" and not re.fullmatch(r"H[2-9]", name):
            access = f"{variable.valueReference} {KINDS[variable.type.lower()]}"
            expected.setdefault(renamed.get(name, name), access)
    assert accesses(library) == expected


def test_the_glue_gives_the_fmus_trajectory_bit_for_bit(library, tool, package):
    at, commands, expected = accesses(library), [], []
    with initialized(package(CONFIG)) as fmu:
        gain = fmu.get([f"K[{i},{j}]" for i in (1, 2, 3) for j in (1, 2, 3)])
        for k in range(600):
            theta = fmu.get(["theta[1]", "theta[2]", "theta[3]"])
            y, held = float(np.dot(theta, theta)) ** 0.5, int(200 <= k < 300)
            fmu.set(["y"], [y])
            fmu.hold(held)
            fmu.fmu.doStep(k / 1024, 1 / 1024)
            expected.append(theta)
            commands += [f"get {at['theta']} 3 1", f"set {at['y']} 1 {y!r}"]
            commands += [f"set {at['held']} 1 {held}", *[f"advance {(k + 1) / 1024}"] * 2]
    commands.append(f"get {at['K']} 3 3")
    done = tool(settings(library), commands, *VALGRIND)
    *thetas, designed = [list(map(float, line.split())) for line in done.stdout.splitlines()]
    assert (thetas, designed) == (expected, gain)
    assert "model.seeker: K[1,:] = [-1, 0.1, 0]" in done.stderr


def test_a_refusal_is_a_modelica_error_that_names_its_cause(library, tool, tmp_path):
    bad = settings(library, uMax=np.array([1, -2, 3]))
    assert "ModelicaError: model.seeker: uMax[2] is -2." in tool(bad, status=3).stderr
    assert "1 to 24 inputs" in tool([], n=25, status=3).stderr
    for folder in (tmp_path, tmp_path / ("long/" * 900)):
        assert f"cannot load {folder}/linux64/esfmu.so" in tool([], folder=folder, status=3).stderr
    crossed = [f"set {accesses(library)['thetaMax']} 3 -5 1 1", "advance 1"]
    assert "model.seeker: thetaM" in tool(settings(library), crossed, status=3).stderr


@pytest.mark.parametrize(
    "compiler",
    [
        "cc -std=c17",
        "c++ -xc++ -std=c++98",
        "c++ -xc++ -std=c++20",
        f"{MINGW} -std=c89 -Wno-format",
        f"{MINGW} -std=c99 -Wno-format -include windows.h",
    ],
)
def test_the_glue_compiles(library, execute, tmp_path, compiler):
    execute(*glue_command(library, compiler, tmp_path / "a.exe"))


@pytest.mark.parametrize(
    ("glibc", "flags", "is_linked"),
    [("2.17", [], True), ("2.33", [], True), ("2.34", [], False), ("2.34", ["--link-dl"], True)],
)
def test_the_glue_links_dl_where_it_is_needed(esfmu, execute, tmp_path, glibc, flags, is_linked):
    (tmp_path / "getconf").write_text(f"#!/bin/sh\necho glibc {glibc}\n")
    (tmp_path / "getconf").chmod(0o755)
    esfmu("modelica", *flags, "-o", tmp_path, env={"PATH": str(tmp_path)})
    trace = execute(*glue_command(tmp_path / "Esfmu", "cc -Wl,--trace", tmp_path / "tool")).stdout
    assert ("/libdl." in trace) == is_linked


def test_the_text_keeps_the_rules_that_openmodelica_does_not_enforce(library):
    """Those of the specification's sections on composite names, purity and external objects."""
    texts = {file.stem: file.read_text() for file in library.glob("*.mo")}
    named = set(re.findall(r"\bSeeker\.(\w+)", texts["Example"]))
    encapsulated = set(re.findall(r"encapsulated type (\w+)", texts["Seeker"]))
    assert {"Design", "Estimator"} <= named <= encapsulated == {"Design", "Estimator", "Seek"}
    assert texts["Internal"].count('external "C"') == texts["Internal"].count("impure function")
    initial = re.search(r"(?s)\ninitial algorithm.*?\nalgorithm", texts["Seeker"])[0]
    calls = set(re.findall(r"Internal\.(\w+)\(", initial))
    assert calls == {"getScalar", "getVector", "getMatrix"}
    constructed = re.search(r"(?s)Internal\.Controller\(.*?;", texts["Seeker"])[0]
    variables = set(re.findall(r"(?m)^  input Real (\w+)", texts["Seeker"]))
    assert "thetaMin" in variables
    assert variables.isdisjoint(re.findall(r"\w+", constructed))


def test_external_calls_have_as_many_arguments_as_the_c_functions(library):
    def counts(pattern, text):
        flat = re.sub(r"size\(\w+, \d\)", "size", text)
        return {(name, inside.count(",")) for name, inside in re.findall(pattern, flat)}

    called = counts(r'external "C" (?:\w+ = )?(\w+)\((.*)\)', (library / "Internal.mo").read_text())
    glue = (library / "Resources/Include/esfmu_glue.c").read_text()
    assert len(called) == 5
    assert called <= counts(r"ESFMU_STATIC [^(]*?(\w+)\(([^)]*)\) \{", glue)


@pytest.mark.parametrize(
    "config", [None, *sorted(Path(__file__).parents[2].glob("examples/plants/*.json"))]
)
def test_the_text_parses_and_its_resources_exist(esfmu, tmp_path, config):
    esfmu("modelica", *([config] if config else []), "-o", tmp_path)
    library = tmp_path / "Esfmu"
    names = (library / "package.order").read_text().split()
    assert sorted(file.stem for file in library.glob("*.mo")) == sorted([*names, "package"])
    for file in library.glob("*.mo"):
        text = file.read_text("ascii")
        assert rumoca.format(text).strip().endswith(f"end {file.stem.replace('package', 'Esfmu')};")
        for path in re.findall(r"modelica://Esfmu/([\w/]+)", text):
            assert (library / path).is_dir()
    assert (library / "Resources/Licenses/third-party.txt").is_file()


def defaults(text, **modifiers):
    """The parameters of a block with these modifiers, by the bindings in its Seeker.mo."""
    bindings = dict(re.findall(DECLARED, text))
    choices = re.findall(r"type (\w+) = enumeration\((.*)\)", text)
    numbers = {
        f"{name}.{word}": str(k)
        for name, words in choices
        for k, word in enumerate(words.split(", "), 1)
    }
    known = {"true": 1, "false": 0, "size": lambda array, k: np.shape(array)[k - 1]}
    known["fill"] = lambda number, *extent: np.full(extent, number)

    class Scope(dict):
        def __missing__(self, name):
            binding = re.sub(r"\b[A-Z]\w+\.\w+", lambda word: numbers[word[0]], bindings[name])
            binding = re.sub(r"^if (.*) then (.*) else", r"(\2) if \1 else", binding.split('"')[0])
            return eval(binding.replace("{", "[").replace("}", "]"), {}, self)

    return {name: np.array(Scope(known | modifiers)[name]) for name in bindings}


@pytest.fixture(scope="module")
def plain(esfmu, tmp_path_factory):
    """Seeker.mo as it is written without a configuration."""
    folder = tmp_path_factory.mktemp("plain")
    esfmu("modelica", "-o", folder)
    return (folder / "Esfmu/Seeker.mo").read_text()


def test_a_block_with_hessians_keeps_the_released_defaults(plain):
    found = defaults(plain, hessians=CONFIG["hessians"], uMax=[1, 2, 3])
    released = {"n": 3, "estimator": 4, "eta": 1, "limitIncludesDither": 1, "loopDelay": 0}
    released |= {"amplitude": [0.1] * 3, "theta0": [0] * 3}
    released |= {"thetaMin": [-1e30] * 3, "thetaMax": [1e30] * 3}
    assert {name: found[name].tolist() for name in released} == released
    assert not defaults(plain, hessians=CONFIG["hessians"], estimator=1)["limitIncludesDither"]
    outputs = re.findall(r"(?m)^  output \w+ (\w+)", plain)
    assert outputs[-5:] == ["multiplier", "KUsed", "toleranceUsed", "certifiedNow", "converged"]


@pytest.mark.parametrize(
    ("modifiers", "n"),
    [
        ("thetaMin = {0, 0, 1}, thetaMax = {1, 2, 3}, seek = Seeker.Seek.maximum", 3),
        ("n = 4, amplitude = {1, 1, 1, 1}", 4),
        ("hessians = {{{1, 0}, {0, 1}}}, uMax = {1, 1}", 2),
        ("hessians = {{{1, 0}, {0, 1}}}, uMax = {1, 1}, thetaMin = {time, 0}", 2),
        ("hessians = {{{1, 0}, {0, 1}}}, uMax = {1, 1}, thetaMin = fill(0, seeker.n)", 2),
    ],
)
def test_a_compiler_finds_the_number_of_inputs(plain, modifiers, n):
    parameters = plain[plain.index("block Seeker") : plain.index("  final parameter Real sample")]
    block = f"{parameters} Real x[n]; equation der(x) = thetaMax; end Seeker;"
    model = rumoca.loads(f"{block} model M Seeker seeker({modifiers}); end M;", model="M")
    assert model.states[0].dims == [n]


@pytest.mark.parametrize("is_configured", [False, True])
def test_a_block_with_only_ranges_is_the_fmu_with_auto(
    esfmu, library, plain, tool, package, tmp_path, is_configured
):
    given = {"thetaMin": [0, -2, 10], "thetaMax": [4, 2, 30], "seek": 2, "plantTimeConstant": 1}
    found = defaults(plain, **given)
    if is_configured:
        (tmp_path / "c.json").write_text(json.dumps(given))
        esfmu("modelica", tmp_path / "c.json", "-o", tmp_path)
        found = defaults((tmp_path / "Esfmu/Seeker.mo").read_text())
    assert (found["n"], found["hessians"].size) == (3, 0)
    at, names = accesses(library), [f"theta[{i}]" for i in (1, 2, 3)]
    passed = {name: 1.0 * array for name, array in found.items() if name in at and array.size}
    listed, commands, expected = assignments(at, passed | {"nVertices": np.array(0)}), [], []
    with initialized(package(given | {"loopDelay": 0})) as fmu:
        for k in range(1500):
            expected.append(fmu.get(names))
            y = -float(np.sum((np.array(expected[-1]) - [1, 1, 15]) ** 2))
            fmu.set(["y"], [y])
            fmu.fmu.doStep(k / 8, 1 / 8)
            commands += [f"get {at['theta']} 3 1", f"set {at['y']} 1 {y!r}"]
            commands.append(f"advance {(k + 1) / 8}")
    lines = tool(listed, commands).stdout.splitlines()
    assert [list(map(float, line.split())) for line in lines] == expected
    assert expected[-1] == pytest.approx([1, 1, 15], rel=0.1)


def test_the_block_reads_its_inputs_only_from_before_the_sample(library):
    """That is what keeps a cost with direct feedthrough from closing an algebraic loop."""
    (sample,) = re.findall(r"(?s)when sample.*?end when", (library / "Seeker.mo").read_text())
    assert re.findall(r"(\w*)\(?\b(y|held|z|w|thetaMeasured)\b", sample) == [
        ("pre", name) for name in ["y", "held", "z", "w", "thetaMeasured"]
    ]

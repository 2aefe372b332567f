"""Compiles plant.c into an FMU with the habits that a test asks for.

It always refuses to have its log filtered, and must not be used after that.
"""

import subprocess
import zipfile
from pathlib import Path

from native import STANDARD_HEADERS

HABITS = {
    "INSTANTIATE": "",
    "INITIALIZE": "",
    "READY": "",
    "BEFORE": "",
    "LAG": "0.01",
    "COST": "p->y = bowl(p->x)",
    "AFTER": "",
    "READ": "",
    "TERMINATE": "",
    "HAS_ENDED": "0",
}
VARIABLE_STEP = 'canHandleVariableCommunicationStepSize="true"'
DESCRIPTION = """<fmiModelDescription fmiVersion="2.0" modelName="Scripted" guid="scripted">
<CoSimulation modelIdentifier="scripted" {flags}/>
<LogCategories><Category name="logStatusWarning"/><Category name="logStatusError"/></LogCategories>
<DefaultExperiment {experiment}/>
<ModelVariables>
<ScalarVariable name="u" valueReference="0" causality="input"><Real start="1" min="0" max="6"/>
</ScalarVariable>
<ScalarVariable name="y" valueReference="1" causality="output"><Real/></ScalarVariable>
</ModelVariables></fmiModelDescription>"""
CONFIGURATION = {
    "hessians": 2,
    "uMax": 1,
    "theta0": 1,
    "thetaMin": 0,
    "thetaMax": 6,
    "plantTimeConstant": 0.01,
}


def compile_library(folder, name, source, *flags):
    command = ["cc", "-shared", "-fPIC", "-O1", f"-I{STANDARD_HEADERS}", "-I.", "-o", name, source]
    subprocess.run([*command, "-L.", *flags, "-lm"], cwd=folder, check=True)


def build(folder, flags=VARIABLE_STEP, experiment="", prelude="", link=(), beside=(), **habits):
    """The FMU. `beside` names files in `folder` that go next to its library; links stay links."""
    lines = [f"#define {name} {text}" for name, text in (HABITS | habits).items()]
    (folder / "habits.h").write_text("\n".join([prelude, *lines, ""]))
    compile_library(folder, "scripted.so", Path(__file__).with_name("plant.c"), *link)
    with zipfile.ZipFile(folder / "scripted.fmu", "w") as archive:
        description = DESCRIPTION.format(flags=flags, experiment=experiment)
        archive.writestr("modelDescription.xml", description)
        for name in ["scripted.so", *beside]:
            entry, file = zipfile.ZipInfo(f"binaries/linux64/{name}"), folder / name
            entry.external_attr = file.lstat().st_mode << 16
            archive.writestr(
                entry, str(file.readlink()) if file.is_symlink() else file.read_bytes()
            )
    return folder / "scripted.fmu"

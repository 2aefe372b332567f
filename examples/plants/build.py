"""Compile an example plant into an FMI 2.0 co-simulation FMU, with rumoca and a C compiler.

python examples/plants/build.py WindTurbine -o WindTurbine.fmu
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

import fmpy
import rumoca

FOLDER = Path(__file__).resolve().parent
NAMES = sorted(source.stem for source in FOLDER.glob("*.mo"))


def build(name: str, fmu: Path) -> Path:
    """Compile the example plant `name` into the file `fmu`, and return that path."""
    return compile_model((FOLDER / f"{name}.mo").read_text(encoding="utf-8"), name, fmu)


def compile_model(modelica: str, name: str, fmu: Path) -> Path:
    """Compile the model `name` of the Modelica text into the file `fmu`, and return that path."""
    fmu.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=fmu.parent) as scratch:
        generated, content = Path(scratch, "generated"), Path(scratch, "content")
        rumoca.loads(modelica, model=name).codegen("fmi2").save_all(str(generated))
        library = content / "binaries" / fmpy.platform / (name + fmpy.sharedLibraryExtension)
        library.parent.mkdir(parents=True)
        source = generated / "sources" / f"{name}.c"
        compiler = os.environ.get("CC", "cc")
        subprocess.run(
            [compiler, "-shared", "-fPIC", "-O1", "-o", library, source, "-lm"], check=True
        )
        description = ET.parse(generated / "modelDescription.xml")
        _mend(description.getroot())
        ET.indent(description)
        description.write(content / "modelDescription.xml", "UTF-8", xml_declaration=True)
        Path(shutil.make_archive(str(content), "zip", content)).replace(fmu)
    return fmu


def _mend(root: ET.Element) -> None:
    """Make rumoca's model description a valid one for co-simulation."""
    for tag in ("ModelExchange", "ModelStructure"):
        for element in root.findall(tag):
            root.remove(element)
    outputs = []
    for index, variable in enumerate(root.iter("ScalarVariable"), start=1):
        for key in {"min", "max", "start"} & variable[0].attrib.keys():
            variable[0].set(key, variable[0].attrib[key].strip("()"))
        if variable.get("initial") == "calculated":
            variable[0].attrib.pop("start", None)
        if variable.get("causality") == "output":
            outputs.append(str(index))
    structure = ET.SubElement(root, "ModelStructure")
    for tag in ("Outputs", "InitialUnknowns"):
        unknowns = ET.SubElement(structure, tag)
        for output in outputs:
            ET.SubElement(unknowns, "Unknown", index=output)


def main() -> None:
    """Compile the plant named on the command line."""
    parser = argparse.ArgumentParser(description="Compile an example plant into an FMU.")
    parser.add_argument("name", choices=NAMES, help="the plant")
    parser.add_argument("-o", "--out", type=Path, required=True, help="the FMU to write")
    arguments = parser.parse_args()
    build(arguments.name, arguments.out)


if __name__ == "__main__":
    main()

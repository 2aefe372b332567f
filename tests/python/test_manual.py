"""Runs the ```sh blocks of the README and docs/, a page at a time, beside a copy of examples/."""

import os
import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^( *)```sh\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]

# The project's scripts and benchmarks would recurse into this suite or take minutes.
# A line that starts one only has to name a file that exists.
NOT_RUN = re.compile(r"^(?:\S*python3? +)?((?:scripts|benches)/\S+).*$", re.MULTILINE)
PRELUDE = """
set -euo pipefail
cargo() { command cargo "$1" --manifest-path "$CHECKOUT/Cargo.toml" "${@:2}"; }
"""


def commands(page):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    script = "".join(re.sub(f"(?m)^{indent}", "", block) for indent, block in blocks)
    return NOT_RUN.sub(r'ls "$CHECKOUT/\1"', script)


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda page: page.name)
def test_commands_succeed(page, execute, esfmu_path, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    settings = {"CHECKOUT": ROOT, "PATH": f"{esfmu_path.parent}{os.pathsep}{os.environ['PATH']}"}
    execute("bash", "-xc", PRELUDE + commands(page), cwd=tmp_path, env=os.environ | settings)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []

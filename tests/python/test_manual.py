"""Runs the ```sh blocks of the README and docs/, a page at a time, and follows their links."""

import re

import numpy as np
import pytest
from manual import PAGES, commands, compiles

QUICK = [page for page in PAGES if commands(page) and not compiles(page)]


@pytest.mark.parametrize("page", QUICK, ids=lambda page: page.name)
def test_commands_succeed(page, run_page):
    run_page(page)


def test_the_readmes_first_command_finds_the_optimum_within_the_rate_limit(root, esfmu, tmp_path):
    first = commands(root / "README.md").splitlines()[0]
    done = esfmu(*first.removeprefix("cargo run --release --").split(), cwd=tmp_path)
    assert done.stdout.startswith("Settled")
    assert "The last gain is certified for the learnt Hessian" in done.stdout
    assert "warning" not in done.stderr
    rows = np.genfromtxt(tmp_path / "out/result.csv", delimiter=",", names=True)
    theta = np.c_[rows["theta1"], rows["theta2"]]
    assert np.abs(np.diff(theta, axis=0) / np.diff(rows["time"])[:, None]).max() <= 2 + 1e-9
    assert theta[-1] == pytest.approx([1, 6], abs=0.1)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)

"""Every product says which release it is from."""

import tomllib

import fmpy


def test_every_product_shows_the_workspaces_version(root, esfmu, package, api, tmp_path):
    version = tomllib.loads((root / "Cargo.toml").read_text())["workspace"]["package"]["version"]
    description = fmpy.read_model_description(package())
    assert (description.version, description.generationTool) == (version, f"esfmu {version}")
    assert api.__version__ == version
    assert esfmu("--version").stdout == f"esfmu {version}\n"
    esfmu("modelica", "-o", tmp_path)
    assert f'version = "{version}"' in (tmp_path / "Esfmu/package.mo").read_text()
    assert f"## To {version}\n" in (root / "docs/upgrading.md").read_text()


def test_the_stand_ins_cannot_pass_for_the_published_crates(root):
    patches = tomllib.loads((root / "Cargo.toml").read_text())["patch"]["crates-io"]
    locked = tomllib.loads((root / "Cargo.lock").read_text())["package"]
    assert {p["name"] for p in locked if p["version"].endswith("+esfmu")} == set(patches)
    assert all((root / patch["path"] / "README.md").is_file() for patch in patches.values())

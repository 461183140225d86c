import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import planner

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def allows(name, version, platform="win32", machine="AMD64"):
    where = {"sys_platform": platform, "platform_machine": machine}
    return all(
        version in each.specifier
        for each in map(Requirement, PROJECT["dependencies"])
        if each.name == name and (each.marker is None or each.marker.evaluate(where))
    )


def test_only_an_intel_mac_is_held_to_an_older_numba():
    assert allows("numba", "0.62.1", "darwin", "x86_64")
    assert not allows("numba", "0.63", "darwin", "x86_64")
    assert allows("numba", "0.68", "darwin", "arm64") and allows("numba", "0.68", "linux", "x86_64")


def test_no_later_font_package_is_taken_unseen():
    assert not allows("noto-cjk-sans-otc", "0.0.2")


def test_the_licence_and_the_changelog_are_of_this_package():
    assert (ROOT / "LICENSE").read_text("utf-8").startswith(f"{PROJECT['license']} License")
    newest = re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)
    assert f"{planner.__version__}.".startswith(f"{newest[1]}.")


@pytest.mark.parametrize("unknown", ["&&", "source ", "/bin/"])
def test_the_readmes_windows_lines_suit_powershell_5(unknown):
    blocks = re.findall(
        r"```powershell(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL
    )
    assert blocks and unknown not in "".join(blocks)

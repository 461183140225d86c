"""A user's own modules, named like the planner's packages."""

import os
import subprocess
import sys

import pytest

from planner.packages import HOME


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(HOME)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_users_cases_module_works_beside_the_bundled_cases(tmp_path):
    (tmp_path / "cases.py").write_text("NAME = 'jiangsu'")
    script = "import planner, cases; print(planner.load_case(cases.NAME).spec.currency)"
    assert python(tmp_path, "-c", script).stdout == "CNY\n"


@pytest.mark.parametrize("own", ["algorithms.py", "costmodels/__init__.py"])
def test_a_module_that_hides_a_package_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    error = python(tmp_path, "-c", "from planner import optimize").stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: {tmp_path / own.split('/')[0]} hides")
    assert python(tmp_path, "-m", "planner", "--version").returncode == 0

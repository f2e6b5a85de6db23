"""The three lists of dependencies agree, and `make` installs them with a Python that has them."""

import re
import shutil
import subprocess
import sys
import tomllib
from itertools import chain

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from conftest import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_conda_gets_the_same_packages():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = {
        *PROJECT["dependencies"],
        *EXTRAS["lab"],
        "python" + PROJECT["requires-python"].removeprefix(">"),
    }  # for Binder
    assert {*conda, *pip["pip"]} == wanted | {"pip", "-e ."}


def test_every_dependency_has_a_pin_that_it_allows():
    lines = [line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#"]
    pins = {canonicalize_name(name): version for name, version in lines}
    for needed in map(Requirement, chain(PROJECT["dependencies"], *EXTRAS.values())):
        assert needed.name == PROJECT["name"] or pins[canonicalize_name(needed.name)] in needed.specifier


def test_no_matplotlib_is_allowed_that_misplaces_spans_of_dates():
    [matplotlib] = [each for each in map(Requirement, PROJECT["dependencies"]) if each.name == "matplotlib"]
    assert "3.9.0" not in matplotlib.specifier


def test_the_readme_names_the_pythons_that_make_accepts():
    accepted = re.search(r"\(3, (\d+)\) <= .* <= \(3, (\d+)\)", (ROOT / "Makefile").read_text())
    assert f"Python 3.{accepted[1]} to 3.{accepted[2]}" in (ROOT / "README.md").read_text("utf-8")
    assert PROJECT["requires-python"] == f">=3.{accepted[1]}"


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("make"), reason="this needs make and a POSIX shell")
def test_make_refuses_a_wrong_python_and_recovers_from_one(tmp_path):
    def python(path, version):
        """A Python that gives this version, and whose venv, like the real one, replaces nothing without --clear."""
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"""#!/bin/sh
            case "$*" in
                -c*) exec "{sys.executable}" -S -c "import sys; sys.version_info = {version}; $2";;
                *venv*--clear*) rm -rf .venv; mkdir -p .venv/bin; cp "$0" .venv/bin/python; touch .venv/bin/pip;;
                *pip*) echo installed with "{version}";;
            esac""")
        path.chmod(0o755)
        return path

    def make(version):
        arguments = ["make", ".venv/installed", f"PYTHON={python(tmp_path / 'python', version)}"]
        return subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)

    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    python(tmp_path / ".venv" / "bin" / "python", (3, 9))
    (tmp_path / ".venv" / "bin" / "pip").touch()
    for wrong in (make((3, 10)), make((3, 15))):
        assert wrong.returncode == 2 and "is not Python 3.11 to 3.14" in wrong.stderr
    assert "installed with (3, 14)" in make((3, 14)).stdout

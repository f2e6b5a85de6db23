"""The version is set in one place, and is the same wherever it is shown."""

import json
import tomllib

import pytest
import yaml

from conftest import ROOT
from epi_helpers import __version__
from epi_runner import manifest


def test_the_command_prints_the_version(cli, capsys):
    with pytest.raises(SystemExit) as ended:
        cli("--version")
    assert (ended.value.code, capsys.readouterr().out) == (0, f"epi-helpers {__version__}\n")


def test_the_citation_and_the_distribution_have_it():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == __version__
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert "version" not in project["project"]
    assert f'__version__ = "{__version__}"' in (ROOT / project["tool"]["hatch"]["version"]["path"]).read_text()


def test_a_folder_without_a_version_is_read_and_gets_one_when_it_is_written(tmp_path):
    record = {"files": {}, "runs": {"moyal": {"data": "bundled"}}}
    (tmp_path / manifest.NAME).write_text(json.dumps(record))
    manifest.read(tmp_path).write(tmp_path)
    assert json.loads((tmp_path / manifest.NAME).read_bytes()) == {**record, "version": __version__}

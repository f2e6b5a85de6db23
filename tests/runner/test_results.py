"""`epi_helpers.results`."""

import nbformat
import pytest

import epi_helpers
from conftest import ROOT
from epi_helpers import InputError

RELEASED = ["fit", "region", "parameter", "value", "error", "problem"]  # as cb6f0ed stored them
COLUMNS = [*RELEASED, "first_day", "last_day", "peak_date", "final_size", "explained"]
COLUMNS += ["low", "high", "counted", "caution", "source"]


def executed(path, *rows):
    tables = {"claims": {"columns": ["paper"], "data": [["moyal"]]}, "results": {"columns": RELEASED, "data": rows}}
    bundles = [{"application/scrapbook.scrap.json+json": {"name": name, "data": data}} for name, data in tables.items()]
    outputs = [nbformat.v4.new_output("display_data", bundle) for bundle in bundles]
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=outputs)]), path)
    return path


def test_notebooks_of_any_name_give_one_table_with_numbers(tmp_path):
    executed(tmp_path / "a.ipynb", ["main", "NA", "mu", "86.1", "0.2", ""])
    executed(tmp_path / "b.ipynb", ["early", "01", "mu", "1e+09", "", "it ran away"])
    table = epi_helpers.results(iter(sorted(tmp_path.glob("*.ipynb"))))
    assert list(table) == ["path", "notebook", *COLUMNS]
    assert table[COLUMNS[6:-2]].isna().all(axis=None) and (table[["caution", "source"]] == "").all(axis=None)
    assert table[["path", "notebook", *RELEASED]].fillna(-1).to_numpy().tolist() == [
        [str(tmp_path / "a.ipynb"), "moyal", "main", "NA", "mu", 86.1, 0.2, ""],
        [str(tmp_path / "b.ipynb"), "moyal", "early", "01", "mu", 1e9, -1, "it ran away"],
    ]
    assert epi_helpers.results(str(tmp_path / "a.ipynb")).equals(table[:1])


def test_a_released_notebook_gives_no_rows_and_a_warning(caplog):
    table = epi_helpers.results([ROOT / "tests" / "released" / "04_lattice.ipynb"])
    assert table.empty and list(table) == ["path", "notebook", *COLUMNS]
    assert caplog.messages[0].startswith("warning:") and "04_lattice.ipynb" in caplog.messages[0]


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ([], "No notebook"),
        (ROOT / "no.ipynb", "Cannot read"),
        (ROOT, "Cannot read"),
        (ROOT / "LICENSE", "is not a"),
    ],
)
def test_anything_else_is_refused(paths, message):
    with pytest.raises(InputError, match=message):
        epi_helpers.results(paths)

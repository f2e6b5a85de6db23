"""`forecast --report`."""

import re

import pytest

from simulation import write_outbreaks


@pytest.mark.parametrize(("regions", "weeks"), [(1, 1), (3, 4)])
def test_each_region_has_a_fan_that_says_its_numbers(cli, tmp_path, regions, weeks):
    arguments = ["forecast", write_outbreaks(tmp_path / "a.csv", regions), "--as-of", "2020-05-20", "--weeks", weeks]
    status, output, _ = cli(*arguments, "--report", tmp_path / "out")
    assert (status, output) == cli(*arguments)[:2]
    page = (tmp_path / "out" / "index.html").read_text()
    texts = re.findall('<svg role="img" aria-label="(.*?)"', page)
    median = float(re.search(r"county 0,quantile,0\.5,(.*)", output)[1])
    assert len(texts) == regions and "county 0" in texts[0] and not re.search(r"\bnan\b", page)
    assert float(re.search(r"interval: ([\d,]+)", texts[0])[1].replace(",", "")) == pytest.approx(median, rel=0.005)
    assert page.count('class="band"') == 2 * regions and "Blue is what followed" in page


def test_a_regions_name_is_never_markup(cli, tmp_path):
    file = write_outbreaks(tmp_path / "a.csv", 2)
    file.write_text(file.read_text().replace("county 1", "<b>north"))
    assert cli("forecast", file, "--report", tmp_path)[0] == 0
    page = (tmp_path / "index.html").read_text()
    assert "<b>" not in page and "&lt;b&gt;north" in page and "what followed" not in page


def test_it_replaces_its_own_page_and_no_other(cli, tmp_path):
    arguments = ["forecast", write_outbreaks(tmp_path / "a.csv", 1), "--report", tmp_path]
    assert cli(*arguments)[0] == cli(*arguments)[0] == 0
    (tmp_path / "index.html").write_text("mine")
    status, output, errors = cli(*arguments)
    assert (status, output, (tmp_path / "index.html").read_text()) == (2, "", "mine") and "did not write" in errors

"""A student's mistake gets one sentence, below the cell that has it, and the notices about parameters are true."""

import ast
import re
import runpy
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from IPython.utils.capture import capture_output
from nbformat.v4 import new_code_cell, new_notebook

from conftest import ROOT
from epi_helpers import InputError
from epi_helpers.study import mistakes
from epi_runner import catalogue
from epi_runner.kernels import Kernels
from sitting import Sitting

FORMULA = "def wave(t: np.ndarray, mu: float, beta: float) -> np.ndarray:\n    z = (t - mu) / beta\n    return {}"


def said(sitting, source):
    """Whether a cell ran, and all that it printed."""
    with capture_output() as captured:
        result = sitting.shell.run_cell(source, store_history=True)
    return result.success, re.sub(r"\x1b\[[\d;]*m", "", captured.stdout + captured.stderr).strip()


def refusal(sitting, source):
    """The one line with which a cell fails."""
    has_run, text = said(sitting, source)
    assert not has_run and len(text.splitlines()) == 1, text
    return text


def start(sitting):
    for cell in sitting.tagged("parameters") + sitting.tagged("setup"):
        sitting.run(cell)


@pytest.fixture
def sitting(tmp_path):
    """A kernel that has NumPy and our sentences, and has run none of the notebook."""
    with Sitting("moyal", tmp_path) as sitting:
        mistakes.catch()
        sitting.shell.run_cell("import numpy as np")
        yield sitting


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_each_paper_refuses_the_usual_slips_in_one_sentence(tmp_path, paper):
    with Sitting(paper, tmp_path) as sitting:
        parameters, setup, model = (sitting.tagged(tag)[0].source for tag in ("parameters", "setup", "model"))
        for slip, remedy in [("countries = 'Itly'", "Did you mean 'Italy'?"), ("end_date = '2020-04-31'", "01 to 30")]:
            assert said(sitting, f"{parameters}\n{slip}") == (True, "")
            assert remedy in refusal(sitting, setup)
        start(sitting)
        result = ast.get_source_segment(model, ast.parse(model).body[0].body[-1])
        assert "with **" in refusal(sitting, model.replace(result, f"{result} * t^2"))
        assert "'return'" in refusal(sitting, model.replace(result, result.removeprefix("return ")))
        assert said(sitting, model) == (True, "")


@pytest.mark.parametrize(
    ("result", "remedy"),
    [
        ("np.e^(-z)", "with **"),
        ("z²", "with **"),
        ("exp(-z)", "Did you mean np.exp?"),
        ("math.exp(-z)", "Did you mean np?"),
        ("np.ln(z)", "np.log"),
        ("np.exp(-Z)", "Did you mean z?"),
        ("np.exp[z]", "round brackets"),
        ("np.exp(-2z)", "needs its *"),
        ("beta(z + 1)", "needs its *"),
        ("np.exp(−z)", "Type the signs again"),
        ("0,5 * z", "takes a point"),
        ("np.exp(-0,5 * z**2)", "takes a point"),
        ("max(z, 0)", "np.maximum"),
        ("z if z > 0 else 0", "np.where"),
    ],
)
def test_a_slip_in_a_formula_fails_in_its_own_cell(sitting, result, remedy):
    assert remedy in refusal(sitting, FORMULA.format(result))


@pytest.mark.parametrize("result", ["z * ((t > 3) ^ (t > 9))", "np.exp(-z, z)", "z[int(1000 * mu)] * t", "z / 0"])
def test_a_formula_that_may_be_right_is_let_be(sitting, result):
    assert said(sitting, FORMULA.format(result)) == (True, "")


def test_an_unknown_name_in_a_formula_is_pointed_out_but_may_be_defined_later(sitting):
    sentence = "In wave, at `return z * x`: 'x' is not among its arguments (t, mu, beta)"
    has_run, text = said(sitting, FORMULA.format("z * x"))
    assert has_run and text.startswith(f"warning: {sentence}")
    assert refusal(sitting, "wave(1, 2, 3)").startswith(sentence)
    assert said(sitting, "x = 3\nprint(wave(5, 2, 3))") == (True, "3.0")


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("end_date = 2020-06-03", "date in quotes"),
        ("end_date = “2020-06-03”", "straight ones"),
        ("countries = Italy", "put it in quotes"),
        ("countries = United Kingdom", "names in quotes"),
        (r'data = "C:\Users\anna\cases.csv"', "forward slashes"),
        ("N = 12 * 10^6", "with **"),
    ],
)
def test_a_slip_among_the_parameters_fails_in_their_cell(sitting, line, remedy):
    assert remedy in refusal(sitting, line)


def test_any_other_error_is_named_with_its_line_and_keeps_its_traceback(sitting):
    has_run, text = said(sitting, "sizes = {}\nsizes['Peru']")
    assert not has_run and text.splitlines()[0] == "At `sizes['Peru']`: KeyError: 'Peru'."
    assert "%tb" in text and "Traceback" in said(sitting, "%tb")[1]


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_cell_that_is_run_first_asks_for_run_all_in_our_notebooks_only(tmp_path, monkeypatch, paper):
    nbformat.write(new_notebook(), tmp_path / "other.ipynb")
    for notebook, is_ours in [(tmp_path / "other.ipynb", False), (catalogue.ALL[paper].path, True)]:
        monkeypatch.setenv("JPY_SESSION_NAME", str(notebook))
        with Sitting(paper, tmp_path) as sitting:
            runpy.run_path(str(ROOT / "epi_helpers" / "study" / "startup.py"))
            has_run, text = said(sitting, "np.exp(1)")
        assert not has_run and ("Run > Run All Cells" in text, "Traceback" in text) == (is_ours, not is_ours)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "cause"), [(FORMULA.format("z^2"), "with **"), ("end_date = 2020-06-03", "SyntaxError: leading zeros")]
)
def test_a_batch_still_fails_and_names_the_cell_and_the_cause(tmp_path, source, cause):
    cells = ["from epi_helpers.study import mistakes\nmistakes.catch()", source, "open('went_on', 'w')"]
    nbformat.write(new_notebook(cells=list(map(new_code_cell, cells))), tmp_path / "in.ipynb")
    with ThreadPoolExecutor() as pool:  # as the commands do: a run closes its thread's event loop
        failure = pool.submit(Kernels().execute, tmp_path / "in.ipynb", tmp_path / "out.ipynb", {}).result()
    assert failure.startswith(f"cell 2 ({source[:8]}") and cause in failure
    assert not (tmp_path / "went_on").exists()


def test_a_refused_parameter_is_not_taken_to_be_in_use(sitting):
    start(sitting)
    parameters, setup = (sitting.tagged(tag)[0] for tag in ("parameters", "setup"))
    sitting.run(new_code_cell(f"{parameters.source}\ncountries = 'Itly'"))
    with pytest.raises(InputError):
        sitting.run(setup)
    [(notice, _)] = sitting.run(sitting.tagged("model")[0])
    assert "Not in use yet: your change to `countries`" in notice["text/markdown"]
    assert sitting.run(parameters) == [] and "Not in use" not in sitting.text


def test_a_parameters_name_in_a_cell_of_ones_own_does_not_ask_for_run_all_for_ever(sitting):
    start(sitting)
    [(notice, _)] = sitting.run(new_code_cell("data = [1, 2, 3]"))
    assert "`data` here does not change the notebook's settings" in notice["text/markdown"]
    assert sitting.run(sitting.tagged("model")[0]) == [] and "Not in use" not in sitting.text


def notices(sitting, source, cell=None):
    with capture_output() as captured:
        sitting.shell.run_cell(source, store_history=True, cell_id=cell).raise_error()
    return " ".join(output.data["text/plain"] for output in captured.outputs)


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_name_that_the_notebook_needs_is_missed_below_the_cell_that_takes_it(tmp_path, paper):
    with Sitting(paper, tmp_path) as sitting:
        start(sitting)
        assert notices(sitting, "import numpy as np\nmine = [say for say in range(3)]") == ""
        assert "replaces `cases`" in notices(sitting, "cases = [1, 2]")
        assert "replaces `table`" in notices(sitting, "for table in range(3): pass")
        start(sitting)

        model = sitting.tagged("model")[0].source
        name = ast.parse(model).body[0].name
        assert notices(sitting, model, "formula") == notices(sitting, f"curve = {name}", "fit") == ""
        renamed = model.replace(f"def {name}", "def mine")
        for _ in range(2):
            assert f"no longer defines `{name}`" in notices(sitting, renamed, "formula")
        assert f"`{name}`" not in notices(sitting, model, "formula")


@pytest.mark.parametrize(
    ("source", "remedy"),
    [
        ("plt.plot([1])", "import matplotlib.pyplot as plt"),
        ("def wave(t):\n    z = 2 * t\nreturn z", "indent it"),
        ("fit_curve(np.ones(9), cases['Italy'], {'A': 1})", "without brackets"),
        ("def wave(t, sigma): return t\nwave(1, beta=2)", "A new one needs a default"),
        ("cases['Italy'][:'2020-04-31']", "a date that exists"),
        ("fit_curve(lambda t, A: A * t, cases['Italy'], {'A': 1}).A", 'fit["A"]'),
    ],
)
def test_a_slip_in_an_exercise_gets_its_remedy(sitting, source, remedy):
    start(sitting)
    has_run, text = said(sitting, source)
    assert not has_run and remedy in text.splitlines()[0]


def test_a_parameter_in_the_singular_is_pointed_out(sitting):
    sitting.tagged("parameters")[0].source += "\ncountry = 'Japan'\nforecast_day = 20"
    start(sitting)
    assert "Did you mean `countries`?" in sitting.text and "forecast_day" not in sitting.text


def test_a_solution_keeps_the_readers_variables_and_does_not_stop_their_run(sitting):
    start(sitting)
    sitting.run(new_code_cell("fit = 'mine'\nwith solution():\n    fit = answer = 1\n    1 / 0"))
    assert sitting["fit"] == "mine" and "answer" not in sitting.shell.user_ns
    assert "has no result after your changes" in sitting.outputs("text/html")[-1][0]


@pytest.mark.slow
@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_further_argument_is_fitted_as_the_introduction_says(tmp_path, paper):
    with Sitting(paper, tmp_path) as sitting:
        formula = sitting.tagged("model")[0]
        formula.source = formula.source.replace(") -> np.ndarray:", ", floor: float = 0) -> np.ndarray:") + " + floor"
        [guess] = [cell for cell in sitting.tagged("method") if "def first_guess" in cell.source]
        guess.source += ' | {"floor": 1}'
        sitting.run_all()
        assert all("floor" in fit.estimates for fit in sitting["fits"].values())
    assert "This cell" not in sitting.text

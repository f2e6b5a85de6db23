"""A student's first sitting, in a real JupyterLab in Chromium."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import nbformat
import pytest

from browsing import chromium
from conftest import ROOT, wait_until
from epi_helpers import files
from epi_runner import catalogue

pytestmark = pytest.mark.slow
COPY = "Anna's homework (2).ipynb"
PATIENCE = 180_000  # milliseconds, for a busy machine
OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--expose-app-in-browser",
    # These three would ask the internet.
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # draw the cells that are off the screen too
    "apputils-extension/notification": {"fetchNews": "false"},
}


@contextmanager
def server(folder, home):
    """A JupyterLab with none of the user's settings. It gives the address and the token."""
    pytest.importorskip("jupyterlab", reason="JupyterLab is not installed")
    for plugin, settings in SETTINGS.items():
        path = home / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    places = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    places += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    variables = os.environ | {place: str(home / place) for place in places} | {"PYTHONPATH": str(ROOT)}
    del variables[files.CHECKING]
    variables |= {"EPI_HELPERS_DATA": str(home / "no data")}

    def announced():
        assert process.poll() is None, (home / "log").read_text()
        with suppress(StopIteration, ValueError):
            return json.loads(next((home / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")).read_bytes())

    command = [sys.executable, "-m", "jupyterlab", *OPTIONS]
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, stderr=log) as process,
    ):
        try:
            wait_until(lambda: announced() and "is running at" in (home / "log").read_text())
            yield announced()["url"], announced()["token"]
        finally:
            process.terminate()


class Lab:
    """An open notebook. Cells are found by their tags, and worked with the mouse and the keys."""

    def __init__(self, page, path):
        self.page, self.path = page, path
        self._tags = [cell.metadata.get("tags", []) for cell in nbformat.read(path, 4).cells]
        self.errors = page.locator('.jp-Notebook [data-mime-type="application/vnd.jupyter.stderr"]')
        self._wait_for("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'")

    def _wait_for(self, condition):
        self.page.wait_for_function(condition, polling=100)

    def _settle(self):
        self._wait_for(
            """jupyterapp.shell.currentWidget.sessionContext.session.kernel.status == 'idle'
            && ![...document.querySelectorAll('.jp-InputPrompt')].some(prompt => prompt.textContent.includes('*'))"""
        )

    @contextmanager
    def _running(self):
        """Wait for the cells that the block starts."""
        self.page.evaluate(
            """() => {
                window.hasBegun = false;
                const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session;
                kernel.iopubMessage.connect((_, {header}) => window.hasBegun ||= header.msg_type == 'execute_input');
            }"""
        )
        yield
        self._wait_for("window.hasBegun")
        self._settle()

    def tagged(self, tag):
        cells = self.page.locator(".jp-Notebook .jp-Cell")
        return [cells.nth(at) for at, tags in enumerate(self._tags) if tag in tags]

    def append(self, cell, text):
        cell.locator(".cm-content").click()
        self.page.keyboard.press("ControlOrMeta+End")
        self.page.keyboard.insert_text(text)

    def run_cell(self):
        with self._running():
            self.page.keyboard.press("Shift+Enter")

    def run_all(self):
        with self._running():
            self.page.get_by_role("menuitem", name="Run", exact=True).click()
            self.page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()

    def save(self, with_text):
        self.page.keyboard.press("ControlOrMeta+s")
        self._wait_for("!jupyterapp.shell.currentWidget.context.model.dirty")
        wait_until(lambda: self.path.exists() and with_text in self.path.read_text("utf-8"))


@pytest.fixture
def lab(tmp_path):
    """A renamed copy of the first lesson, alone in a folder."""
    folder = tmp_path / "course"
    folder.mkdir()
    (folder / COPY).write_bytes(catalogue.ALL["moyal"].path.read_bytes())
    with chromium() as browser, server(folder, tmp_path) as (address, token):
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.set_default_timeout(PATIENCE)
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page.goto(f"{address}lab/tree/{COPY}?token={token}")
        yield Lab(page, folder / COPY)


def test_a_renamed_copy_bears_a_mistake_hides_its_answers_and_is_saved(lab):
    [parameters], [setup] = lab.tagged("parameters"), lab.tagged("setup")

    # A reader may unfold a solution before anything has run.
    unfolded = lab.tagged("solution")[-1]
    unfolded.locator(".jp-InputPlaceholder .jp-Placeholder-content").click()
    assert "show_answer(" in unfolded.inner_text() and "<details" not in unfolded.inner_text()
    assert unfolded.locator(".jp-OutputArea").inner_text().strip() == "Show the answer"

    # The saved outputs make the notebook look run.
    lab.tagged("model")[0].locator(".cm-content").click()
    lab.run_cell()
    [error] = lab.errors.all_inner_texts()
    assert "NameError" in error

    lab.append(parameters, '\ncountries = "Itly"')
    lab.save(with_text="Itly")
    lab.run_all()
    [sentence] = setup.locator(".jp-OutputArea-output").all_inner_texts()
    assert "Did you mean 'Italy'?" in sentence and len(sentence.splitlines()) == 1

    # The correction is on the screen only.
    lab.append(parameters, "")
    for key in ("ArrowLeft", "ArrowLeft", "ArrowLeft", "a"):
        lab.page.keyboard.press(key)
    lab.run_all()
    assert lab.errors.all_inner_texts() == []

    solutions = lab.tagged("solution")
    assert solutions
    for solution in solutions[:-1]:
        assert solution.locator(".jp-InputPlaceholder .jp-Placeholder-content").inner_text().strip() == "# Solution"
        assert solution.locator(".jp-OutputArea").inner_text().strip() == "Show the answer"
    solutions[0].get_by_text("Show the answer").click()
    assert len(solutions[0].locator(".jp-OutputArea").inner_text().split()) > 8

    cell = lab.page.locator(".jp-Cell", has=lab.page.locator("epi-sliders")).first
    slider, curve = cell.get_by_role("slider").first, cell.locator("polyline").first
    assert not cell.locator(".jp-RenderedImage img").first.is_visible()  # the still picture
    slider.click()
    before = curve.get_attribute("points")
    slider.press("ArrowLeft")
    assert curve.get_attribute("points") != before
    lab.save(with_text='countries = \\"Italy\\"')
    lab.run_cell()  # this waits in vain if the slider keeps the keys to itself

"""No command replaces its input, or a file that it did not write.

released/ holds files that commit 013175b wrote. Its notebook is cut down to the parameters and the claims.
"""

import base64
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import nbformat
import pandas as pd
import pytest
from tiny import Project, stored

from conftest import ROOT, wait_until
from epi_helpers import InputError, claims
from epi_helpers.files import write_whole
from epi_runner import manifest, planning, reproduce, scratch, stored_tables
from epi_runner.kernels import Kernels
from epi_runner.outputs import Folder
from simulation import write_outbreaks

RELEASED = ROOT / "tests" / "released"
COMMANDS = {
    "reproduce": ["reproduce", "lattice", "--data", "bundled", "--out"],
    "sweep": ["sweep", "lattice", "-p", "end_date", "2020-04-25", "--data", "bundled", "--out"],
    "fit": ["fit", ROOT / "data" / "jhu_confirmed.csv", "--region", "Italy", "--report"],
    "forecast": ["forecast", ROOT / "data" / "jhu_confirmed.csv", "--region", "Italy", "--report"],
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("reproduce", "index.html"),
        ("reproduce", "claims.csv"),
        ("reproduce", "04_lattice.ipynb"),
        ("reproduce", "04_lattice.html"),
        ("reproduce", "figures"),
        ("reproduce", "index.html/notes.txt"),
        ("reproduce", "figures/lattice"),
        ("reproduce", "results.csv"),
        ("reproduce", "run.json"),
        ("reproduce", ".epi-helpers.json"),
        ("sweep", "results.csv"),
        ("sweep", "summary.csv"),
        ("sweep", "lattice_002/04_lattice.ipynb"),
        ("fit", "fits.csv"),
        ("fit", "index.html"),
        ("fit", "1_italy/06_your_outbreak.html"),
    ],
)
def test_a_users_file_is_refused_before_any_work(cli, tmp_path, monkeypatch, command, name):
    monkeypatch.setattr(Kernels, "execute", lambda *_: pytest.fail("the work began"))
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    status, output, errors = cli(*COMMANDS[command], tmp_path)
    assert (status, output) == (2, "") and name.removesuffix("/notes.txt") in errors
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


@pytest.mark.parametrize("linked", [False, True])
def test_the_input_is_never_replaced(cli, tmp_path, linked):
    file = write_outbreaks(tmp_path / "fits.csv", 1)
    if linked:
        (tmp_path / "cases.csv").hardlink_to(file)
    before = contents(tmp_path)
    status, _, errors = cli("fit", tmp_path / "cases.csv" if linked else file, "--report", tmp_path)
    assert status == 2 and "is this command's input" in errors and contents(tmp_path) == before


def test_a_checkouts_notebooks_are_not_replaced(cli, tmp_path):
    copy = shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    before = contents(copy)
    assert cli(*COMMANDS["reproduce"], copy)[0] == 2 and contents(copy) == before


def publish(out, files, command="sweep"):
    with Folder(out, command).staged() as stage:
        for name, content in files.items():
            write_whole(stage / name, content)


def texts(out):
    return {
        path.relative_to(out).as_posix(): text.decode()
        for path, text in contents(out).items()
        if path.name != manifest.NAME
    }


def test_a_file_that_appears_during_the_run_is_kept(tmp_path, caplog):
    with Folder(tmp_path, "fit").staged() as stage:
        (stage / "index.html").write_text("ours")
        (tmp_path / "index.html").write_text("mine")
    assert texts(tmp_path) == {"index.html": "ours", "index.kept-1.html": "mine"}
    assert caplog.messages[0].startswith("warning:") and "index.kept-1.html" in caplog.messages[0]


def test_our_stale_files_go_and_the_users_stay(tmp_path, caplog):
    publish(tmp_path, dict.fromkeys(["a/figures/old.png", "b/edited.png", "b/redrawn.png", "b/old.png"], "first"))
    for name in ("edited", "redrawn", "beta"):
        (tmp_path / "b" / f"{name}.png").write_text("mine")
    publish(tmp_path, {"b/redrawn.png": "second"})
    mine = dict.fromkeys(["b/edited.png", "b/redrawn.kept-1.png", "b/beta.png"], "mine")
    assert texts(tmp_path) == mine | {"b/redrawn.png": "second"} and not (tmp_path / "a").exists()
    assert len(caplog.messages) == 2 and "edited.png" in caplog.messages[0] and "redrawn.png" in caplog.messages[1]


def test_another_commands_files_are_never_stale(tmp_path):
    publish(tmp_path, {"fits.csv": "fits"}, "fit")
    publish(tmp_path, {"summary.csv": "summary"}, "sweep")
    assert set(texts(tmp_path)) == {"fits.csv", "summary.csv"}


@pytest.mark.parametrize("name", ["claims.csv", "index.html"])
def test_an_edit_at_the_end_of_a_table_or_page_is_seen(tmp_path, name):
    ours = (RELEASED / name).read_bytes()
    publish(tmp_path, {name: ours})
    Folder(tmp_path, "sweep").refuse_to_replace([name])
    (tmp_path / name).write_bytes(ours + b"my note")
    with pytest.raises(InputError, match="was changed since"):
        Folder(tmp_path, "sweep").refuse_to_replace([name])


def test_a_kill_between_two_moves_leaves_a_usable_folder(tmp_path, monkeypatch):
    publish(tmp_path, {"a.csv": "old", "b.csv": "old"})
    replace = os.replace

    def stop_at_b(source, target):
        if target == tmp_path / "b.csv":
            raise KeyboardInterrupt
        replace(source, target)

    monkeypatch.setattr(os, "replace", stop_at_b)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, {"a.csv": "new", "b.csv": "new"})
    assert texts(tmp_path) == {"a.csv": "new", "b.csv": "old"}
    Folder(tmp_path, "sweep").refuse_to_replace(["a.csv", "b.csv"])


def test_a_manifest_cannot_name_a_file_outside_its_folder(tmp_path):
    out = tmp_path / "out"
    publish(out, {"a.csv": "text"})
    (tmp_path / "a.csv").write_text("text")
    (out / manifest.NAME).write_text((out / manifest.NAME).read_text().replace("a.csv", "../a.csv"))
    publish(out, {})
    assert (tmp_path / "a.csv").exists()


def test_abandoned_scratch_folders_go_and_a_living_one_stays(tmp_path):
    write_whole(tmp_path / ".partial-k3_x9a0b" / "figures" / "moyal" / "fig1.png", "of a released run")
    write_whole(tmp_path / ".partial-download" / "thesis.pdf", "mine")
    with scratch.inside(tmp_path) as living:
        shutil.copytree(living.parent, tmp_path / ".partial-killed")
        publish(tmp_path, {})
        assert {path.name for path in tmp_path.glob(".partial-*")} == {living.parent.name, ".partial-download"}


@pytest.mark.slow
def test_running_one_paper_keeps_the_others(cli, tmp_path, monkeypatch):
    project, out = Project(tmp_path, monkeypatch), tmp_path / "out"
    figure = "import os; os.makedirs('figures/{0}'); open(f'figures/{0}/{{region}}.png', 'w').close()"
    for name in ("first", "second"):
        project.add(name, figure=figure.format(name), tables=stored(name))
    assert cli("reproduce", "first", "--out", out)[0] == cli("reproduce", "second", "--out", out)[0] == 0
    assert "01_second.html" in (out / "00_first.html").read_text("utf-8")
    (out / "figures" / "first" / "beta.png").write_text("mine")
    status, output, errors = cli("reproduce", "first", "-p", "region", "NA", "--out", out)
    assert status == 0 and "second" not in output and "warning:" not in errors
    assert pd.read_csv(out / "claims.csv")["paper"].tolist() == ["first", "second"]
    assert (out / "results.csv").read_text().splitlines() == [
        "notebook,fit,region,parameter,value,error,problem,first_day,last_day,peak_date,final_size,explained,"
        "low,high,counted,caution,source",
        "first,main,NA,mu,12.5,,,,,,,,,,,,",
        "second,main,north,mu,12.5,,,,,,,,,,,,",
    ]
    assert "01_second.html" in (out / "index.html").read_text("utf-8")
    assert {path.name for path in out.glob("figures/*/*")} == {"NA.png", "beta.png", "north.png"}
    assert not (out / "figures" / "first" / "north.png").exists()

    notebook = nbformat.read(out / "00_first.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("My notes"))
    nbformat.write(notebook, out / "00_first.ipynb")
    status, _, errors = cli("reproduce", "first", "--out", out)
    assert status == 2 and "00_first.ipynb" in errors


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot lock a folder")
def test_two_runs_at_once_take_turns_and_both_stay(tmp_path, monkeypatch, caplog):
    project, out, go = Project(tmp_path, monkeypatch), tmp_path / "out", tmp_path / "go"
    hold = f"import os, time\nopen('begun', 'w').close()\nwhile not os.path.exists({str(go)!r}): time.sleep(0.02)"
    project.add("first", hold=hold, tables=stored("first"))
    project.add("second", tables=stored("second"))
    with ThreadPoolExecutor() as pool:
        try:
            first = pool.submit(reproduce.run, planning.plan(["first"], {}), out, 1, "one")
            wait_until(lambda: any(out.rglob("begun")))
            second = pool.submit(reproduce.run, planning.plan(["second"], {}), out, 1, "other")
            wait_until(lambda: "Waiting for another command" in caplog.text or second.done())
        finally:
            go.touch()
    assert first.result().failures == second.result().failures == {}
    assert pd.read_csv(out / "results.csv")["notebook"].tolist() == ["first", "second"]
    made = json.loads((out / "run.json").read_bytes())
    assert (made["command"], made["earlier"]["first"]["command"]) == ("other", "one")


def test_without_locks_a_run_says_that_it_overtook_another(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(scratch, "turn_at", lambda _: nullcontext())
    other = Folder(tmp_path, "reproduce")
    other.new_runs["toy"] = {"file": "00_toy.ipynb"}
    with Folder(tmp_path, "reproduce").staged(), other.staged():
        pass
    assert caplog.messages[0].startswith("warning: another run wrote to")


@pytest.mark.slow
def test_a_released_folder_is_taken_over_with_its_notebooks(cli, tmp_path, monkeypatch):
    out = shutil.copytree(RELEASED, tmp_path / "out")
    (out / "fits.csv").unlink()
    project = Project(tmp_path, monkeypatch)
    project.add("new", tables=stored("new"))
    project.add("lattice", number=4)
    status, _, errors = cli("reproduce", "new", "--out", out)
    assert status == 0 and "warning: replacing 'claims.csv', 'index.html'" in errors
    assert pd.read_csv(out / "claims.csv")["paper"].value_counts().to_dict() == {"lattice": 25, "new": 1}
    assert pd.read_csv(out / "results.csv")["notebook"].tolist() == ["new"]
    Folder(out, "reproduce").refuse_to_replace(["04_lattice.ipynb", "figures/lattice/fig1_lattice.png"])


def test_a_released_sweeps_stale_run_goes_but_not_a_users_copy_of_a_figure(tmp_path):
    picture = (RELEASED / "figures" / "lattice" / "fig1_lattice.png").read_bytes()
    notebook = json.loads((RELEASED / "04_lattice.ipynb").read_bytes())
    notebook["cells"][-1]["outputs"].append({"data": {"image/png": base64.b64encode(picture).decode()}})
    for run in ("lattice_001", "lattice_002"):
        write_whole(tmp_path / run / "04_lattice.ipynb", json.dumps(notebook))
        write_whole(tmp_path / run / "figures" / "lattice" / "fig1_lattice.png", picture)
    copy = tmp_path / "lattice_002" / "figures" / "lattice" / "for_my_talk.png"
    copy.write_bytes(picture)
    publish(tmp_path, {})
    assert not (tmp_path / "lattice_001").exists() and not list(tmp_path.rglob("*.ipynb")) and copy.exists()


@pytest.mark.parametrize("command", ["sweep", "fit", "forecast"])
def test_another_commands_output_is_kept(cli, tmp_path, command):
    out = shutil.copytree(RELEASED, tmp_path / "out")
    before = contents(out)
    status, _, errors = cli(*COMMANDS[command], out)
    assert status == 2 and "which `reproduce` wrote" in errors and contents(out) == before


@pytest.mark.slow
def test_a_forecasts_page_is_replaced_only_by_a_forecast_until_it_is_edited(cli, tmp_path):
    statuses = [cli(*COMMANDS[command], tmp_path)[0] for command in ("forecast", "fit", "reproduce", "forecast")]
    assert statuses == [0, 2, 2, 0]
    with (tmp_path / "index.html").open("a") as page:
        page.write("<p>My note</p>")
    assert cli(*COMMANDS["forecast"], tmp_path)[0] == 2


def test_claims_that_the_release_stored_open_whole():
    stored = stored_tables.kept_in(RELEASED / "04_lattice.ipynb")
    written = pd.read_csv(RELEASED / "claims.csv", dtype=str, keep_default_na=False)
    assert len(written) == 25 and stored.drop(columns="cause").to_dict("list") == written.to_dict("list")
    assert claims.scorecard(written).loc["all"].tolist() == [4, 14, 7, 0, 25]
    assert len(claims.for_reading(written)) == len(claims.across_runs(written)) == 25

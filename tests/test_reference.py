"""docs/reference.md against the code, and the links between the docs.

The page is read by its tables. The first heading of a table says what its first column lists: the names "in `module`",
the members "of a `Class`", each "argument of `function`" or each "column of `file`".
"""

import ast
import dataclasses
import doctest
import inspect
import json
import re
import subprocess
from functools import cache, cached_property
from importlib import import_module
from itertools import pairwise
from pkgutil import resolve_name as resolve
from urllib.parse import unquote

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import epi_helpers
from conftest import PACKAGES, ROOT
from epi_helpers import claims, prose
from epi_helpers.claims import printed
from epi_helpers.papers import hindcast
from epi_helpers.study import Paper, Run
from epi_helpers.study.inputs import Setup
from epi_outbreak.commands.main import _parser
from epi_runner import provenance, results, sweep
from epi_runner.survey import Survey

PAGE = (ROOT / "docs" / "reference.md").read_text("utf-8")
RELEASES = ["013175b", "c7e4886", "cb6f0ed", "d913390"]
DOCS = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), ROOT / "data" / "README.md"]


def code_in(text):
    return re.findall(r"`([^`]+)`", text)


def tables():
    """The rows of each table on the page, by its first heading."""
    found = {}
    for table in re.findall(r"(?:^\|.*\n)+", PAGE, re.MULTILINE):
        headings, _, *rows = [line.strip("| ").split(" | ") for line in table.splitlines()]
        assert headings[0] not in found and all(len(row) == len(headings) for row in rows), headings
        found[headings[0]] = rows
    return found


TABLES = tables()


def entries(heading):
    """The code in a table's first column, such as `name` or `name(argument, option=1)`."""
    return [entry for row in TABLES[heading] for entry in code_in(row[0])]


def name_of(entry):
    return entry.partition("(")[0]


def names(heading):
    return set(map(name_of, entries(heading)))


def owners(pattern):
    return {heading: match[1] for heading in TABLES if (match := re.fullmatch(pattern, heading))}


def identity(path):
    """What two spellings of a name have in common, under a module's old name and its new one."""
    module, _, name = path.rpartition(".")
    return resolve(module), name


LISTED = [f"{module}.{entry}" for heading, module in owners(r"in `(.*)`").items() for entry in entries(heading)]
BY_SHORT_NAME = {name_of(entry).rpartition(".")[2]: name_of(entry) for entry in reversed(LISTED)}
RELEASED = [
    f"epi_helpers.{module}.{name}"
    for modules, listed in TABLES["module below `epi_helpers`"]
    for module in code_in(modules)
    for name in code_in(listed)
]


def members(kind):
    """A class's public methods, properties and fields, with the attributes that its methods set."""
    sources = [inspect.getsource(base) for base in kind.__mro__ if base.__module__.startswith("epi_")]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    stored = {node.attr for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)}
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return {name for name in {*dir(kind), *stored, *fields} if not name.startswith("_")}


def assert_can_be_called_as_shown(function, entry):
    """The entry has all the function's required arguments in order, and any others with their real defaults."""
    shown = ast.parse(f"def f({entry.partition('(')[2]}: ...").body[0].args
    real = {name: each for name, each in inspect.signature(function).parameters.items() if name != "self"}
    arguments = [argument.arg for argument in (*shown.args, shown.vararg, shown.kwarg) if argument]
    required = [argument.arg for argument in shown.args[: len(shown.args) - len(shown.defaults)]]
    plain = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    assert set(arguments) <= set(real), entry
    assert required == [name for name, each in real.items() if each.default is each.empty and each.kind in plain], entry
    for argument, default in zip(shown.args[len(required) :], shown.defaults, strict=True):
        assert real[argument.arg].default == ast.literal_eval(default), entry


def test_the_examples_give_what_the_page_says(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(prose, "display", lambda *_, **__: None)  # outside a notebook, it would print its Markdown
    source = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE, re.DOTALL))
    source = re.sub(r"(?<=final size is \d{3},)\d{3}", "...", source)  # digits that another processor may change
    examples = doctest.DocTestParser().get_doctest(source, {}, "reference.md", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(examples)
    plt.close("all")
    assert outcome.attempted > 30 and not outcome.failed


def test_every_listed_name_exists_and_takes_the_arguments_shown():
    for entry in [*LISTED, *RELEASED]:
        found = resolve(name_of(entry))
        if "(" in entry:
            assert_can_be_called_as_shown(found, entry)
    assert {f"epi_helpers.{name}" for name in epi_helpers.__all__} <= set(map(name_of, LISTED))
    for old, new in TABLES["old module"]:
        assert import_module(*code_in(old)) is import_module(*code_in(new))


@pytest.mark.parametrize(("heading", "name"), owners(r"of an? `(\w+)`").items())
def test_the_table_of_a_class_has_only_its_members(heading, name):
    kind = resolve(BY_SHORT_NAME[name])
    assert names(heading) <= members(kind)
    for entry in entries(heading):
        if "(" in entry:
            assert_can_be_called_as_shown(getattr(kind, name_of(entry)), entry)


def test_the_main_classes_have_no_public_member_that_is_not_listed():
    assert names("of a `Run`") == members(Run)
    assert names("of a `Paper`") == members(Paper) - members(Run)
    assert names("of a `Survey`") == members(Survey) - members(Run)
    assert names("of a `Fault`") == set(resolve(BY_SHORT_NAME["Fault"]).__members__)
    assert names("keyword of `Paper`") == members(Setup)
    of_fit = vars(resolve(BY_SHORT_NAME["Fit"])).items()
    methods = {name for name, each in of_fit if callable(each) or isinstance(each, property | cached_property)}
    assert {name for name in methods if not name.startswith("_")} <= names("of a `Fit`")


def test_the_toolkits_objects_have_the_attributes_named():
    for name, text in TABLES["object"]:
        attributes = {word for word in code_in(text) if word.isidentifier() and word.islower()}
        assert attributes <= members(resolve(BY_SHORT_NAME[name.strip("`")])), name


@pytest.mark.parametrize(("heading", "name"), owners(r"argument of `(\w+)`").items())
def test_every_argument_of_a_main_function_is_explained(heading, name):
    assert names(heading) == set(inspect.signature(resolve(BY_SHORT_NAME[name])).parameters)


def dotted(node):
    """The names in an expression such as charts.waves, or nothing for any other expression."""
    if isinstance(node, ast.Attribute) and (start := dotted(node.value)):
        return [*start, node.attr]
    return [node.id] if isinstance(node, ast.Name) else []


def names_taken(code):
    """The full names of what some code takes from our packages, whether by an import or from an imported module."""
    nodes, imported = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            imported |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            imported |= {alias.asname or alias.name: alias.name for alias in node.names}
    ours = {name: path for name, path in imported.items() if path.partition(".")[0] in PACKAGES}
    taken = set(ours.values())
    for first, *others in filter(None, map(dotted, nodes)):
        if first in ours and others and inspect.ismodule(resolve(".".join([ours[first], *others[:-1]]))):
            taken.add(".".join([ours[first], *others]))
    return {path for path in taken if not inspect.ismodule(resolve(path))}


def code_of(notebook):
    cells = json.loads(notebook)["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")


def unlisted(code, listed):
    known = {identity(name_of(entry)) for entry in listed}
    return sorted(path for path in names_taken(code) if identity(path) not in known)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_all_that_a_notebook_takes_from_our_packages_is_listed(path):
    assert unlisted(code_of(path.read_bytes()), LISTED) == []


def test_all_that_the_guide_to_a_new_paper_takes_is_listed():
    guide = (ROOT / "docs" / "new_paper.md").read_text("utf-8")
    assert unlisted("\n".join(re.findall(r"```python\n(.*?)```", guide, re.DOTALL)), LISTED) == []


def git(*arguments):
    try:
        return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout.decode()
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the released commits are not in git's history here")


@pytest.mark.parametrize("commit", RELEASES)
def test_all_that_a_released_notebook_takes_is_listed(commit):
    for path in git("ls-tree", "--name-only", commit, "notebooks/").split():
        if path.endswith(".ipynb"):
            assert unlisted(code_of(git("show", f"{commit}:{path}")), [*LISTED, *RELEASED]) == [], path


def test_each_files_table_has_exactly_its_columns(tmp_path):
    sweep._write_tables(sweep.Sweep(["data"], [], [], {}), tmp_path)
    of_sweep = {path.name: set(pd.read_csv(path)) for path in tmp_path.iterdir()}
    columns = {
        "results.csv": results.COLUMNS,
        "fitted.csv": results.FITTED,
        "claims.csv": claims.COLUMNS,
        "hindcast.csv": hindcast({}, pd.Series(1.0, pd.date_range("2020-03-01", periods=9)), []),
        "summary.csv": of_sweep.pop("summary.csv"),
        "PAPER.csv": printed._COLUMNS,
        "europe_countries.csv": claims.europe_countries().reset_index(),
    }
    for file, expected in columns.items():
        assert names(f"column of `{file}`") == set(expected), file
    for file, expected in of_sweep.items():
        assert names(f"column of `{file}`") | names("column of a `sweep`") == expected, file
    assert names("key of `run.json`") == {*provenance.record("", {}), "earlier"}


def test_the_toolkits_tables_have_exactly_the_columns_named(cli, tmp_path):
    listed = {}
    for table, columns, _ in TABLES["table from"]:
        limits = [f"{name}_{end}" for name in re.findall(r"`(\w+)`\\\*", columns) for end in ("lower", "upper")]
        listed.setdefault(code_in(table)[0], set()).update(code_in(columns), limits)
    weeks = pd.Series([8, 40, 150, 420, 610, 480, 290, 160], pd.date_range("2024-01-06", periods=8, freq="7D"))
    for name, options in {"read": {}, "outlook": {}, "fit": {"bootstrap": 0}, "forecast": {}, "backtest": {}}.items():
        assert listed[name] == set(getattr(epi_helpers, name)(weeks, **options)), name
    assert listed["backtest --each"] == set(epi_helpers.backtest(weeks, each=True)) - listed["backtest"]
    weeks.rename_axis("date").rename("cases").to_csv(tmp_path / "weeks.csv")
    _, output, _ = cli("fit", tmp_path / "weeks.csv", "--curve", "moyal", "--bootstrap", 0, "--json")
    assert listed["fit --json"] == set(json.loads(output)[0]) - listed["fit"]


def test_each_command_is_listed_with_exactly_its_flags():
    [commands] = [action.choices for action in _parser()._actions if action.dest == "command"]
    listed = {command.strip("`"): set(code_in(flags)) for command, _, flags in TABLES["command"]}
    assert listed.keys() == commands.keys()
    for name, flags in listed.items():
        own_and_shared = flags - {"read"} | listed["read"] if "read" in flags else flags
        assert own_and_shared == set(commands[name]._option_string_actions) - {"-h", "--help"}, name
    explained = {entry.split()[0] for entry in entries("flag of the notebooks' commands")}
    assert explained == listed["reproduce"] | listed["sweep"]


@cache
def tokens_of(path):
    return MarkdownIt().enable("table").parse(path.read_text("utf-8"))


def anchors_of(path):
    """The anchors that GitHub gives to a page's headings. A repeated heading gets a number."""
    tokens, anchors = tokens_of(path), []
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            words = "".join(part.content for part in heading.children)
            anchors.append(re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-"))
    return {f"{name}-{count}" if (count := anchors[:at].count(name)) else name for at, name in enumerate(anchors)}


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_each_relative_link_leads_to_a_file_and_a_heading(path):
    parts = [part for token in tokens_of(path) for part in token.children or []]
    links = [part.attrs.get("href") or part.attrs["src"] for part in parts if part.type in ("link_open", "image")]
    broken = []
    for link in links:
        if "://" in link:
            continue
        file, _, anchor = unquote(link).partition("#")
        target = path.parent / file if file else path
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []

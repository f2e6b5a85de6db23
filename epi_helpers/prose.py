"""Text and tables for notebooks, built from results so that they stay true under other parameters."""

import inspect
import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from IPython.display import display
from IPython.utils.capture import capture_output

from epi_helpers._compat import moved

__getattr__ = moved.names_of(__name__)
_WORDS = ["none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]


def say(markdown: str, unless: str = "") -> None:
    """Show Markdown, which may be indented like the code around it. `unless` gives a reason to show none of it."""
    text = inspect.cleandoc(markdown)
    if unless:
        text = f"This step has no result in this run ({plain(unless)})."
    if text:
        display({"text/markdown": text, "text/plain": text}, raw=True)


def show_answer(solve: Callable[[], None]) -> None:
    """Call an exercise's solution, and put all that it shows under the label "Show the answer"."""
    from epi_helpers import markup  # slow to load, and a brief run has no exercises

    with capture_output(stderr=False) as captured:
        solve()
    markup.show_closed(captured)


def out_of(holds: Iterable[object]) -> str:
    """How many of some things are true, as a lecturer says it.

    >>> out_of([True, False, True]), out_of([True] * 20), out_of([False])
    ('two of three', 'all 20', 'none of one')
    """
    truths = [bool(truth) for truth in holds]
    count, whole = (_WORDS[n] if n < len(_WORDS) else f"{n:,}" for n in (sum(truths), len(truths)))
    if len(truths) > 2 and all(truths):
        return f"all {whole}"
    return f"{count} of {whole}" if truths else "none"


def span(values: Iterable[float], form: str) -> str:
    """The range of some numbers, without those that are missing.

    >>> span([0.31, float("nan"), 0.9], ".0%")
    '31% to 90%'
    """
    numbers = pd.Series(list(values), dtype=float)
    low, high = format(numbers.min(), form), format(numbers.max(), form)
    return low if low == high else f"{low} to {high}"


def plain(text: str) -> str:
    """Text that Markdown, HTML and LaTeX will all leave as it is."""
    return re.sub(r"[\\`*_\[\]<>&$|#~!]", lambda match: f"&#{ord(match[0])};", " ".join(text.split()))


def listed(names: Iterable[str]) -> str:
    """Names joined as in a sentence.

    >>> listed(["Italy", "Spain", "France"])
    'Italy, Spain and France'
    """
    *others, last = [plain(name) for name in names] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def day(date: pd.Timestamp) -> str:
    """A date in words.

    >>> day(pd.Timestamp("2020-04-05"))
    '5 April 2020'
    """
    return "an unknown day" if pd.isna(date) else f"{date.day} {date:%B %Y}"


def verdicts(conclusions: pd.DataFrame) -> str:
    """A paper's conclusions as a numbered list, each with our verdict and the evidence."""
    rows = enumerate(conclusions.itertuples(), 1)
    return "\n".join(f"{number}. *{row.conclusion}* **{row.verdict}.** {row.evidence}" for number, row in rows)


def rounded(value: object, digits: int = 3) -> str:
    """A value as a table shows it."""
    if pd.isna(value):
        return "–"
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(float(value)) < 1e12 else f"{value:.{digits}g}"
    return str(value)


def problems(by_name: pd.Series, of: str = "fit") -> None:
    """Say which fits are not sound, and why. `by_name` has each fit's problem, which is empty for a sound one."""
    unsound = by_name[by_name.fillna("") != ""]
    for problem, names in unsound.groupby(unsound, sort=False).groups.items():
        say(f"No sound {of} for {listed(map(str, names))}: {plain(problem)}.")


def table(frame: pd.DataFrame, digits: int = 3, if_empty: str = "") -> None:
    """Show a whole table, rounded for reading. A column without a value is left out, and so is such a table.

    The sentence `if_empty` then takes its place.
    """
    if frame.isna().all(axis=None):
        say(if_empty)
        return
    cells = frame.dropna(axis="columns", how="all").astype(object).map(rounded, digits=digits)
    with pd.option_context("display.max_colwidth", None):
        # The classes tell MathJax that a dollar sign in a cell is not a formula.
        display({"text/html": cells.to_html(border=0, classes="tex2jax_ignore mathjax_ignore")}, raw=True)

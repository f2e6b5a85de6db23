"""The papers' fits of one run beside each other: their curves on the same wave, and their peak dates and sizes."""

import base64
from collections.abc import Mapping
from html import escape

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers import plots, prose
from epi_helpers.claims.stored import MOST_CURVES
from epi_helpers.markup import markdown
from epi_runner import fonts, pages

_UNSOUND = "unsound"
_ABOUT_FIGURE = "Each paper's curve, in up to three regions, carried on beyond the last day. No unsound fit is drawn."
_ABOUT_TABLE = """The *spread* shows how far the papers disagree: the days from the first peak to the last, and the
largest size over the least. A final size is that of the curve, and can be below the cases already counted. Each paper's
own page says where it is, and why a fit is unsound. All the numbers are in [results.csv](results.csv)."""
_ABOUT_LAST_DAYS = "These fits end on different days, so the spread is partly that of their data. `end_date` sets one."
_ABOUT_THE_ILL = "{} counts the people who are ill. Its peak is theirs, and is left out of the spread."


def section(results: pd.DataFrame, stored: Mapping[str, pd.DataFrame], titles: Mapping[str, str]) -> str:
    """The figure and the table, from a run's `results` and each notebook's `stored` curves. Either may be missing."""
    main = results[results["fit"] == "main"].drop_duplicates(["notebook", "region"])
    main = main[main["first_day"].notna() | (main["problem"] != "")].assign(
        paper=lambda rows: rows["notebook"].map(titles)
    )
    waves = [rows.assign(paper=titles[name]) for name, rows in stored.items() if len(rows)]
    if main.empty or not waves:
        return ""
    every_wave = pd.concat(waves)
    of_the_ill = list(every_wave.loc[every_wave["new_cases"] == "", "paper"].unique())
    peaks = _table("peak", _peak_dates(main, of_the_ill))
    sizes = _table("final size", _final_sizes(main[~main["paper"].isin(of_the_ill)]))
    notes = " ".join([_ABOUT_TABLE, *map(_ABOUT_THE_ILL.format, of_the_ill)])
    if main.groupby("region")["last_day"].nunique().max() > 1:
        notes += f" {_ABOUT_LAST_DAYS}"
    return f"{_picture(every_wave)}{markdown(notes)}{_together(peaks, sizes)}"


def _table(what: str, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.set_axis(pd.MultiIndex.from_product([rows.index, [what]]))


def _together(peaks: pd.DataFrame, sizes: pd.DataFrame) -> str:
    """One table, with each region's peak dates above its final sizes."""
    both = pd.concat([peaks, sizes]).loc[peaks.index.get_level_values(0)].dropna(axis="columns", how="all")
    return f'<div class="wide unbroken">{both.fillna("–").to_html(border=0)}</div>'


def _by_paper(main: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each region and a column for each paper, in the order of the run."""
    table = main.pivot(index="region", columns="paper", values=column)
    return table.reindex(main["region"].unique(), columns=main["paper"].unique()).rename_axis(index=None, columns=None)


def _shown(values: pd.DataFrame, main: pd.DataFrame) -> pd.DataFrame:
    is_unsound = _by_paper(main, "problem").fillna("") != ""
    return values.astype(object).map(prose.rounded).mask(is_unsound, _UNSOUND)


def _count_different(values: pd.DataFrame, main: pd.DataFrame) -> pd.Series:
    """How many fits a region has in some papers. Two that share a curve and its days make one."""
    return _by_paper(main, "final_size").reindex(columns=values.columns).nunique(axis="columns")


def _peak_dates(main: pd.DataFrame, of_the_ill: list[str]) -> pd.DataFrame:
    dates = _by_paper(main, "peak_date")
    table = _shown(dates, main)
    alike = dates.drop(columns=of_the_ill)
    if len(alike.columns) > 1:
        days = (alike.max(axis="columns") - alike.min(axis="columns")).dt.days
        table["spread"] = days[_count_different(alike, main) > 1].map("{:.0f} d".format)
    return table


def _final_sizes(main: pd.DataFrame) -> pd.DataFrame:
    sizes = _by_paper(main, "final_size")
    table = _shown(sizes, main)
    if len(sizes.columns) > 1:
        ratios = sizes.max(axis="columns") / sizes.min(axis="columns")
        table["spread"] = ratios[_count_different(sizes, main) > 1].map("× {:.2f}".format)
    return table


def _picture(waves: pd.DataFrame) -> str:
    with matplotlib.style.context("default"):  # the caller may have a style of their own
        figure = drawn(waves)
        plots.legend(figure)
        fonts.provide_for(figure)
        pixels = base64.b64encode(plots.png(figure)).decode()
    picture = pages.enlargeable(f'<img src="data:image/png;base64,{pixels}" width="800" alt="{escape(_ABOUT_FIGURE)}">')
    return f'<figure>{picture}<figcaption class="caption">{markdown(_ABOUT_FIGURE)}</figcaption></figure>'


def drawn(waves: pd.DataFrame) -> Figure:
    """A row of panels for each of the regions that most papers have: new cases, and beside them the people ill."""
    regions = waves["region"].value_counts(sort=False).nlargest(MOST_CURVES).index
    styles = {paper: plots.line(number) for number, paper in enumerate(waves["paper"].unique())}
    has_curve_of_the_ill = ((waves["new_cases"] == "") & (waves["fitted"] != "")).any()
    if not has_curve_of_the_ill and (waves["new_cases"] != "").any():
        waves = waves[waves["new_cases"] != ""]
    panels = [
        rows for region in regions for _, rows in waves[waves["region"] == region].groupby("new_cases", sort=False)
    ]
    figure, axes = plots.panels(len(panels), columns=2 if len(panels) > len(regions) else 1, height=2.6)
    for ax, rows in zip(axes, panels, strict=True):
        _draw_panel(ax, rows, styles)
    return figure


def _draw_panel(ax: Axes, rows: pd.DataFrame, styles: Mapping[str, dict]) -> None:
    longest = rows.loc[:, ["reported", "first_day"]].itertuples(index=False)
    reported = max((_by_day(*row) for row in longest), key=len)
    plots.points(ax, reported, "reported, spread over its days")
    for row in rows[rows["fitted"] != ""].itertuples():
        ax.plot(_by_day(row.fitted, row.first_day), label=row.paper, **styles[row.paper])
    first = rows.iloc[0]
    plots.label(ax, first["region"], "new cases a day" if first["new_cases"] else "people ill")
    plots.keep_to_scale(ax, reported.dropna())


def _by_day(text: str, first_day: str) -> pd.Series:
    """The reported or the fitted numbers of a stored row."""
    values = np.array(text.split(), dtype=float)
    return pd.Series(values, pd.date_range(first_day, periods=len(values)))

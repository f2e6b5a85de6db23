"""The papers' fits of one run beside each other and beside the counts, with what can be trusted in each region."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import pandas as pd

from epi_helpers import prose
from epi_helpers.claims import stored
from epi_helpers.markup import markdown
from epi_helpers.papers import cautions
from epi_runner import curves_together, pages

_ABOUT_TABLES = """Each table below compares the fitted curves with the reported counts of one region.

- The *peak* of the counts is the middle day of their highest week. The *final size* is the total of the whole wave.
- *Explained* is the share of the variance of the seven-day mean of the counts that the curve accounts for (R²).
- A fit is *sound* if it passes our checks: the counts determine its parameters, and the curve rises, peaks and follows
  the counts. That does not make its prediction good, since a fit can be sound before the counts have begun to fall.
  For an unsound fit, the table gives the reason and no numbers.
- The *plain rule* predicts the final size without any curve: it takes the total so far, and adds twice the total of the
  last week. We tested the rule on past waves. From the peak onwards, it came within a factor of 1.5 of the true final
  size more often than any of the papers' curves did.

The 95% ranges of the fitted values are in [results.csv](results.csv)."""
_ONE_FIT = """The Europe paper uses the same curve as the semi-Gaussian paper. Where their two fits start on the same
day, the fits are identical and share one row."""
_OTHER_COUNTS = """**The notebooks were run on different counts for this region.** The dates or the source differ, or
the file was edited between the runs. Each set of counts therefore has its own table, and a difference between two
tables does not mean that the papers disagree."""
_COUNTS = ["first_day", "last_day", "counted", "peak", "days_since", "highest_week", "last_week", "hash", "measure"]
_MOST_IN_VIEW = 6  # regions
_DAYS_OFF = 3  # between a curve's peak and that of the counts
_FALLEN = 1 / 3  # the last week, as a share of the highest
Stored = Mapping[str, pd.DataFrame]  # by notebook


def main_fits(results: pd.DataFrame, counts: Stored, titles: Mapping[str, str]) -> pd.DataFrame:
    """A row for each paper's main fit in each region, with its notebook's counts as `all_counted` and so on."""
    main = results[results["fit"] == "main"].drop_duplicates(["notebook", "region"])
    main = main[main["first_day"].notna() | (main["problem"] != "")]
    known = [rows.assign(notebook=name) for name, rows in counts.items() if len(rows)]
    facts = (pd.concat(known) if known else pd.DataFrame()).reindex(columns=["notebook", "region", *_COUNTS])
    facts = facts.astype(object).set_index(["notebook", "region"]).add_prefix("all_")
    main = main.join(facts, on=["notebook", "region"]).assign(paper=main["notebook"].map(titles))
    # An earlier release stored no counts, so nothing shows that two of its runs had the same.
    counts_key = (main["all_hash"].fillna(main["notebook"]) + main["all_last_day"].fillna("")).astype(str)
    return main.assign(counts=counts_key, measure=main["all_measure"].fillna("cases"))


def section(main: pd.DataFrame, curves: Stored) -> str:
    """The figure, and for each region its verdict and its table."""
    waves = [rows.assign(notebook=name) for name, rows in curves.items() if len(rows)]
    if main.empty or not waves:
        return ""
    commonest = main.groupby("region")["counts"].transform(lambda keys: keys.value_counts(sort=False).idxmax())
    drawn = pd.concat(waves).merge(main.loc[main["counts"] == commonest, ["notebook", "region", "paper", "measure"]])
    has_both = {"semi_gaussian", "europe"} <= set(main["notebook"])
    regions = [_region(str(name), rows) for name, rows in main.groupby("region", sort=False)]
    shown, further = "".join(regions[:_MOST_IN_VIEW]), "".join(regions[_MOST_IN_VIEW:])
    if further:
        shown += f"<details><summary>The other {len(regions) - _MOST_IN_VIEW} regions</summary>{further}</details>"
    about = markdown(f"{_ABOUT_TABLES} {_ONE_FIT}" if has_both else _ABOUT_TABLES)
    return (curves_together.picture(drawn) if len(drawn) else "") + about + shown


def _region(name: str, fits: pd.DataFrame) -> str:
    groups = [_merged(rows) for _, rows in fits.groupby("counts", sort=False)]
    html = f"<h3>{escape(name)}</h3>" + (markdown(_OTHER_COUNTS) if len(groups) > 1 else "")
    for rows in groups:
        table = pd.DataFrame.from_dict(dict(_lines(rows)), orient="index").fillna("–")
        html += (
            markdown(" ".join(_advice(rows))) + f'<div class="fits">{pages.with_notes(table.to_html(border=0))}</div>'
        )
    return html


def _merged(fits: pd.DataFrame) -> pd.DataFrame:
    """The fits to some counts, with one row for the semi-Gaussian and Europe if they are one fit."""
    twins = fits[fits["notebook"].isin(["semi_gaussian", "europe"])]
    if len(twins) < 2 or len(twins.drop_duplicates(["first_day", "final_size", "problem"])) > 1:
        return fits
    return fits.drop(twins.index[1]).replace({"paper": {twins["paper"].iloc[0]: " and ".join(twins["paper"])}})


def _lines(fits: pd.DataFrame) -> Iterator[tuple[str, dict[str, Any]]]:
    counts = fits.iloc[0]
    if pd.notna(counts["all_hash"]):
        counted, last_week = float(counts["all_counted"]), float(counts["all_last_week"])
        about = f"{counts['source']}, up to {prose.day(pd.Timestamp(counts['all_last_day']))}"
        yield (
            "The counts",
            {"peak": counts["all_peak"], "final size": f"{counted:,.0f} so far", "explained": None, "note": about},
        )
        yield "The plain rule", {"final size": f"{counted + 2 * last_week:,.0f}", "note": ""}
    for _, fit in fits.iterrows():
        if fit["problem"]:
            yield fit["paper"], {"note": f"Unsound: {fit['problem']}."}
            continue
        notes = [_later_peak(fit)] if _is_of_the_ill(fit) else []
        notes += [f"Caution: {fit['caution']}."] if fit["caution"] else []
        numbers = {"peak": prose.rounded(fit["peak_date"]), "final size": prose.rounded(fit["final_size"])}
        yield fit["paper"], numbers | {"explained": f"{fit['explained']:.0%}", "note": " ".join(notes)}


def _level(fit: pd.Series) -> str:
    if fit["measure"] == "cases":
        return "the number of people who are ill"
    return f"the total of the {fit['measure']} in recent weeks"


def _later_peak(fit: pd.Series) -> str:
    return f"This curve is fitted to {_level(fit)}, which peaks later than the daily {fit['measure']} do."


def _is_of_the_ill(fit: pd.Series) -> bool:
    return bool(pd.isna(fit["counted"]) and pd.isna(fit["final_size"]))


def _advice(fits: pd.DataFrame) -> Iterator[str]:
    """What can be trusted, among the fits to one region's counts."""
    counts, sound = fits.iloc[0], fits[(fits["problem"] == "") & fits["final_size"].notna()]
    if pd.isna(counts["all_hash"]):
        return
    days, peak = float(counts["all_days_since"]), pd.Timestamp(counts["all_peak"])
    if days <= max(cautions.STAGES):
        ago = f"ended only {days:.0f} day{'s' * (days > 1)} before the counts end"
        when = "is the latest week" if days == 0 else ago
        yield "**It is too early to trust any peak date or final size.**"
        yield f"The week with the highest counts so far {when}, so the wave may still grow."
        return
    counted, share = float(counts["all_counted"]), float(counts["all_last_week"]) / float(counts["all_highest_week"])
    starts_high = (peak - pd.Timestamp(counts["all_first_day"])).days < 7
    if starts_high:
        yield "**Do not trust any peak date here.**"
        yield "The counts are highest in their first week, so the wave may have peaked before the counts begin."
    else:
        yield f"**Take the peak from the counts, {prose.day(peak)},** and not from a fitted curve."
    yield f"The last week's total is {share:.0%} of the highest week's total."
    if share > _FALLEN:
        yield "The wave is far from over, so **every final size here is uncertain**, and a higher peak could yet come."
    else:
        yield "If the counts go on falling, **expect a final size close to the one that the plain rule gives**."
    if sound.empty:
        yield "No curve in this table has both a sound fit and a final size."
    lateness = (sound["peak_date"] - peak).dt.days * (not starts_high)
    faults = {
        "is too small: it is below the total that has already been reported": (
            "final size",
            sound["final_size"].round() < counted,
        ),
        f"is more than {_DAYS_OFF} days before the peak of the counts": ("fitted peak", lateness < -_DAYS_OFF),
        f"is more than {_DAYS_OFF} days after the peak of the counts": ("fitted peak", lateness > _DAYS_OFF),
    }
    for fault, (what, has_it) in faults.items():
        if has_it.any():
            yield f"For {prose.listed(sound.loc[has_it, 'paper'])}, the {what} {fault}."


def finding(fits: pd.DataFrame) -> str:
    """What one paper's notebook found in this run, as Markdown."""
    if fits.empty:
        return ""
    lines = []
    for _, fit in fits.head(stored.MOST_CURVES).iterrows():
        if fit["problem"]:
            found = f"the fit fails our checks ({prose.plain(fit['problem'])})"
        elif _is_of_the_ill(fit):
            found = f"the curve for {_level(fit)} peaks on {prose.day(fit['peak_date'])}"
        else:
            size = f"{prose.rounded(fit['final_size'])} {fit['measure']}"
            found = f"the curve peaks on {prose.day(fit['peak_date'])}, and gives {size} for the whole wave"
        caution = " These values may be far off, and the notebook's page says why." if fit["caution"] else ""
        lines.append(f"- {prose.plain(fit['region'])}: {found}.{caution}")
    how_many = f" The fit is sound in {prose.out_of(fits['problem'] == '')} regions." if len(fits) > len(lines) else ""
    return f"**In this run.**{how_many}\n\n" + "\n".join(lines)

"""The table of a run's main fits, and the lines below it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers import prose
from epi_helpers.claims import stored
from epi_helpers.papers.fit import Fault, Fit
from epi_helpers.papers.tables import fits_in

_ABOUT_THE_TABLE = """Brackets hold 95% *ranges* (confidence intervals). They allow for the noise in the counts, but not
for a curve of the wrong shape, so a real wave can end far outside them. *Explained* is R²: it is 100% for a curve that
follows the wave exactly, and 0% for a curve that does no better than a level line."""
_TWO_WAVES = "The counts dip between two waves, for {}. To fit only one, set `start_date` or `end_date` there."


def show(ours: pd.DataFrame, headings: Mapping[str, str]) -> None:
    """Show the sound fits with their ranges, then their cautions, and then why the others are not sound."""
    fits, is_sound = fits_in(ours), ours["problem"] == ""
    has_other_origin = any(fit.t(fit.counts.index[0]) != 1 for fit in fits.values() if fit.ok)
    rows = {}
    for region, row in stored.with_ranges(ours)[is_sound].iterrows():
        rows[region] = {heading: _with_range(row, name) for name, heading in headings.items() if name in row}
        if region in fits:
            rows[region] |= _about_wave(fits[region], has_other_origin)
    prose.table(pd.DataFrame(list(rows.values()), list(rows)))
    if rows:
        prose.say(_ABOUT_THE_TABLE)

    cautions = pd.Series({region: fit.caution for region, fit in fits.items() if fit.caution}, dtype=object)
    for caution, regions in cautions.groupby(cautions, sort=False).groups.items():
        prose.say(f"**Caution** for {prose.listed(map(str, regions))}: {prose.plain(caution)}.")
    prose.problems(ours["problem"])
    parted = {region: fit.trough for region, fit in fits.items() if fit.fault != Fault.EARLIER_WAVE}
    if troughs := [f"{region} near {prose.day(day)}" for region, day in parted.items() if pd.notna(day)]:
        prose.say(_TWO_WAVES.format(prose.listed(troughs)))
    for name, heading in headings.items():
        if f"{name}_problem" in ours:
            prose.problems(ours.loc[is_sound, f"{name}_problem"], of=heading)


def _about_wave(fit: Fit, with_origin: bool) -> dict[str, Any]:
    earliest, latest = map(fit.date, fit.ranges.loc["peak_time"])
    peak = prose.rounded(fit.peak_date)
    if pd.notna(earliest) and pd.notna(latest):
        peak += f" ({earliest.day} {earliest:%b} to {latest.day} {latest:%b})"
    origin = {"t = 0 on": fit.origin} if with_origin else {}
    return origin | {
        "fitted from": fit.counts.index.min(),
        "peak": peak,
        "counted": fit.counted,
        "final size": _in_brackets(fit.final_size, *fit.ranges.loc["final_size"]),
        "explained": f"{fit.explained:.0%}",
    }


def _with_range(row: pd.Series, name: str) -> str | None:
    return _in_brackets(row[name], row.get(f"{name}_low", np.nan), row.get(f"{name}_high", np.nan))


def _in_brackets(value: Any, low: float, high: float) -> str | None:
    """A value with its range, if it has one, all to the second digit of the range's width.

    >>> _in_brackets(88.97, 88.41, 89.53), _in_brackets(240320.1, 232712, 248167), _in_brackets(2.3456, np.nan, np.nan)
    ('89.0 (88.4 to 89.5)', '240,320 (232,712 to 248,167)', '2.35')
    """
    if pd.isna(value):
        return None
    if not 1e-7 < high - low < 1e12:
        return prose.rounded(value)
    decimals = max(0, 1 - int(np.floor(np.log10(min(high - low, abs(value) or np.inf)))))
    return f"{value:,.{decimals}f} ({low:,.{decimals}f} to {high:,.{decimals}f})"

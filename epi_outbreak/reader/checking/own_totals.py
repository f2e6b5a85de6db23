"""The result, compared with the totals that the file has itself: a row, a column or a running total."""

import shlex

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.reading import Reading
from epi_outbreak.reader.deciding.where import ages, sums
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.numbers import written
from epi_runner.messages import quoted

_TOLERANCE = 0.02  # publishers' own totals are often off by so much, from late corrections and unassigned cases
_FEW_CASES = 2
_LEAST_SHARE = 0.2  # that a total has of all the numbers, even with three levels of areas below it


def differ(own: Array | float, found: Array | float) -> Array:
    """Whether two totals are too far apart for a mere note."""
    return np.abs(own - found) > np.maximum(_TOLERANCE * np.abs(own), _FEW_CASES)


def compare(name: str, own: float, found: float, notes: list[str]) -> None:
    """Say how one of the file's totals agrees with the result."""
    note = f"{name} has a total of {written(own)}, beside {written(found)} in the result."
    cause = "are missing" if own > found else "count twice"
    notes.append(f"warning: {note} If it is the total of these counts, some {cause}." if differ(own, found) else note)


def of_regions(chosen: Reading, names: Array, counts: Array, wholes: dict[str, Array], notes: list[str]) -> None:
    """Compare the regions with the largest of the `wholes` that is named as their total, and with each other."""
    named = [name for name in wholes if words.means(name, "total") and not words.means(name, "subtotal")]
    if named and not chosen.are_rates:
        name = max(named, key=lambda name: np.nansum(wholes[name]))
        # A running total also holds the cases of the times that it skips.
        covered = wholes[name] if chosen.epochs is None else np.fmax.accumulate(wholes[name][::-1])[::-1]
        compare(repr(name), np.nansum(wholes[name]), np.nansum(counts[:, np.isfinite(covered)]), notes)
    elif twice := sums.subtotals(counts):
        notes.append(
            f"warning: The counts of {quoted(names[twice])} are sums of other regions, so the total holds "
            f"{written(np.nansum(counts[twice]))} cases twice. Choose the regions with --region."
        )
    else:
        _of_unnamed_total(chosen, np.nansum(counts), notes)


def _of_unnamed_total(chosen: Reading, total: float, notes: list[str]) -> None:
    """A series that adds up all the others is the file's total, whatever its name and the region that it went to."""
    sizes = np.nansum(matrix.of_series(chosen.values, chosen.of_cases), axis=1)
    if len(sizes) < 3 or sizes.max() < _LEAST_SHARE * sizes.sum():
        return
    series = np.flatnonzero(chosen.of_cases)
    counts = chosen.new_counts(series)
    largest, agreement = sums.largest_against_rest(counts)
    # A total may also hold unassigned cases, but one place in three is often a little above the others.
    is_total = agreement is sums.Agreement.SAME or (agreement is sums.Agreement.ABOVE and len(series) > 3)
    if not is_total:  # it may still be their running total
        counts[largest] = np.diff(counts[largest], prepend=0)
        is_total = sums.agreement(counts[largest], np.nansum(counts, axis=0) - counts[largest]) is sums.Agreement.SAME
    is_band = any(ages.band(part.cell(series[largest])) for part in chosen.split.parts)
    if is_total and chosen.counted[series[largest]] and not is_band:
        compare(repr(chosen.split.name(series[largest])), np.nansum(counts[largest]), total, notes)


def of_running_total(chosen: Reading, notes: list[str]) -> None:
    """Name the region whose new counts differ most from the rise of the running total beside them."""
    if not chosen.running_total or not chosen.rows.counts:
        return
    of_series = chosen.running_total.beside(chosen.values)[chosen.counted]
    regions = of_series.groupby(chosen.split.regions[chosen.counted]).sum()
    # It gains more than it rises if it begins anew or is revised, and new counts need not show such falls.
    nearest = regions["added"].clip(regions["rise"], regions["gains"])
    gaps, is_far = (nearest - regions["added"]).abs(), differ(nearest, regions["added"])
    if gaps.any():
        region, column = (gaps[is_far] if is_far.any() else gaps).idxmax(), chosen.running_total.column.name
        added, rise, last = map(written, regions.loc[region, ["added", "rise", "last"]])
        note = (
            f"In {region!r}, {chosen.rows.counts.name!r} adds up to {added} while {column!r} rises by {rise} and ends "
            f"at {last}. To read that instead, give --value-column {shlex.quote(column)}."
        )
        notes.append(f"warning: {note}" if is_far.any() else note)

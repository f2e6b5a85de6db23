"""A fitted formula, which says whether it can be trusted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.cases import landmarks, multiday
from epi_helpers.papers import cautions
from epi_helpers.papers.formulas import Formula, quietly, values_of
from epi_helpers.papers.noise import NEARBY, Noise
from epi_helpers.papers.shapes import Shape, running_total, shape_of

_CENTURY = 36_500
_DAYS_AHEAD = 1500
_FEWEST_DAYS_FOR_TWO = 60  # waves


class Fault(Enum):
    """Why a fit is not sound. Each value is short enough for the title of a panel."""

    NO_DATA = "too few cases"
    FAILED = "no fit"
    FORMULA = "check the formula"
    SPIKE = "captured by a spike"
    UNRESOLVED = "narrower than its reports"
    UNDETERMINED = "not determined"
    POOR = "no better than a constant"
    NO_PEAK = "no peak yet"
    NO_RISE = "it only falls"
    FALLS = "its total falls"
    OVERFLOW = "it overflows"
    EARLIER_WAVE = "holds an earlier wave"
    ASTRAY = "misses much of the wave"


_FOLLOWING = (None, Fault.NO_PEAK, Fault.NO_RISE, Fault.FALLS, Fault.ASTRAY)


@dataclass(frozen=True)
class Fit:
    """A formula fitted to the reports in `counts`, with t in days since `origin`.

    `formula` gives the counts of a day. `total_formula` is there if the model itself is a running total.
    `root` times its own transpose is the covariance.
    `fault` is None for a sound fit, and `problem` then empty.
    """

    formula: Formula
    origin: pd.Timestamp
    counts: pd.Series
    estimates: dict[str, float] = field(default_factory=dict)
    root: Array = field(default_factory=lambda: np.empty((0, 0)))
    chi2: float = np.nan
    fixed: Mapping[str, Any] = field(default_factory=dict)
    total_formula: Formula | None = None
    fault: Fault | None = None
    problem: str = ""
    earlier_cases: float = 0
    scale: float = 1
    new_cases: bool = True
    noise: Noise | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        numbers = (f"{name} = {self[name]:.6g} ± {error:.3g}" for name, error in self.errors.items())
        return f"<Fit: {', '.join(numbers)}; {f'not sound: {self.problem}' if self.fault else 'sound'}>"

    def __getitem__(self, name: str) -> float:
        return self.parameters[name]

    @property
    def parameters(self) -> dict[str, Any]:
        """The fitted parameters and the fixed ones."""
        return {**self.fixed, **self.estimates}

    @property
    def ok(self) -> bool:
        """Whether the fit is sound."""
        return self.fault is None

    @property
    def describes(self) -> bool:
        """Whether the curve follows the days that were fitted, even if it can say nothing of later ones."""
        return self.fault in _FOLLOWING

    @property
    def points(self) -> int:
        """The number of reports that were fitted."""
        return int(self.counts.count())

    @property
    def chi2_per_dof(self) -> float:
        """Chi-square over the points less the fitted parameters."""
        return self.chi2 / max(self.points - len(self.estimates), 1)

    @property
    def covariance(self) -> Array:
        """The covariance of the estimates, in their order."""
        return self.root @ self.root.T

    @property
    def errors(self) -> dict[str, float]:
        """The standard errors, scaled so that chi-square per degree of freedom is 1."""
        return dict(zip(self.estimates, np.hypot.reduce(self.root, axis=1, initial=0).tolist(), strict=True))

    @property
    def largest_correlation(self) -> float:
        """The strongest correlation between two of the fitted parameters, without its sign."""
        directions = self.root / np.array(list(self.errors.values()))[:, None]
        return float(np.abs(np.triu(directions @ directions.T, 1)).max())

    @cached_property
    def shape(self) -> Shape:
        """The fitted curve's peak and area."""
        return shape_of(self.formula, **self.parameters)

    @property
    def peak_date(self) -> pd.Timestamp:
        """The day on which the curve of a day's counts is highest."""
        return self.date(self.shape.peak_time)

    @cached_property
    def final_size(self) -> float:
        """The highest running total that the curve reaches.

        A curve that never dies away has none, and nor have counts that are not new cases.
        """
        if not self.new_cases or np.isnan(self.chi2):
            return np.nan
        first, last = self.t(self.counts.index)[[0, -1]]
        if self.total_formula:
            totals = values_of(self.total_formula, np.arange(first, last + _DAYS_AHEAD, 0.5), **self.parameters)
        else:
            totals = values_of(self.formula, np.arange(0.25, last + _DAYS_AHEAD, 0.5), **self.parameters).cumsum() / 2
        is_still_rising = not totals.max() <= 1.001 * totals[: -len(totals) // 10].max() < np.inf
        return np.nan if is_still_rising else float(totals.max())

    @cached_property
    def reports(self) -> pd.Series:
        """The reports that were fitted, in the form that `multiday` describes. The first total is no report."""
        if self.total_formula is None or self.counts.empty:
            return self.counts
        return self.counts.asfreq("D").iloc[1:]

    @cached_property
    def trough(self) -> pd.Timestamp:
        """The day that parts two waves among the reports, or NaT if they hold only one."""
        is_short = self.counts.empty or np.ptp(self.t(self.counts.index)) < _FEWEST_DAYS_FOR_TWO
        return pd.NaT if is_short else landmarks.trough(multiday.spread(self.reports))

    @cached_property
    def explained(self) -> float:
        """The share of the variance of the seven-day mean that the curve explains.

        Over a report of a week or more, the curve is averaged as the counts are. Counts of the ill are smooth already.
        """
        if np.isnan(self.chi2):
            return np.nan
        if not self.new_cases:  # each count is a level, and a day without one is not a day of none
            levels = self.counts.dropna()
            with np.errstate(all="ignore"):
                return float(1 - np.mean((self.daily(levels.index) - levels) ** 2) / levels.var(ddof=0))
        reports = multiday.bridged(self.reports)
        rates, numbers = multiday.spread(reports), multiday.report_numbers(reports)
        is_known = rates.index.isin(self.reports.index)
        means = landmarks.smoothed(rates.to_numpy(float))[is_known]
        curve = self.daily(rates.index).to_numpy()
        if np.median(lengths := np.bincount(numbers)) >= 7:
            curve = landmarks.smoothed((np.bincount(numbers, curve) / lengths)[numbers])
        curve = curve[is_known]
        with np.errstate(all="ignore"):
            return float(1 - np.mean((curve - means) ** 2) / means.var())

    def t(self, days: Any) -> Any:
        """The t of a day, or of each of some days."""
        return (np.asarray(days, "datetime64[s]") - self.origin.to_datetime64()) / np.timedelta64(1, "D")

    def by_t(self, dated: pd.Series) -> pd.Series:
        """A dated series, indexed by t."""
        return dated.set_axis(self.t(dated.index))

    def date(self, t: float) -> pd.Timestamp:
        """The calendar day nearest to t, or NaT if there is none within a century."""
        return self.origin + pd.Timedelta(days=round(t)) if abs(t) < _CENTURY else pd.NaT

    def daily(self, dates: pd.Index, **changed: float) -> pd.Series:
        """The fitted counts of a day, on some dates."""
        return self._evaluated(self.formula, dates, changed)

    def total(self, dates: pd.Index, **changed: float) -> pd.Series:
        """The fitted running total, on some dates."""
        return self._evaluated(self.total_formula or running_total(self.formula), dates, changed)

    def _evaluated(self, formula: Formula, dates: pd.Index, changed: Mapping[str, float]) -> pd.Series:
        if np.isnan(self.chi2) or dates.empty:
            return pd.Series(np.nan, dates)
        return pd.Series(self.scale * values_of(formula, self.t(dates), **{**self.parameters, **changed}), dates)

    def error(self, dates: pd.Index, total: bool = False) -> pd.Series:
        """The standard error of the curve or of its running total, by linear propagation."""
        curve = self.total if total else self.daily
        return pd.Series(self.error_of(lambda **changed: curve(dates, **changed).to_numpy()), dates)

    def error_of(self, values: Callable[..., Array]) -> Array:
        """The standard errors of any values that are a function of some changed parameters."""
        centre = values()
        sizes = np.array([abs(value) or 1 for value in self.estimates.values()])
        nudges = zip(self.estimates.items(), sizes, strict=True)
        with np.errstate(all="ignore"):
            slopes = [(values(**{name: value + 1e-7 * size}) - centre) / 1e-7 for (name, value), size in nudges]
            return np.linalg.norm(np.transpose(slopes) @ (self.root / sizes[:, None]), axis=1)

    @cached_property
    def _nearby(self) -> list[tuple["Fit", "Fit"]]:
        """Pairs of fits a little to either side of this one: a pair for each way in which noise can move it."""
        if not self.ok or self.noise is None:
            return []
        with quietly():
            pairs = self.noise.nearby(self.estimates)
        return [(replace(self, estimates=above), replace(self, estimates=below)) for above, below in pairs]

    def range_of(self, quantity: str | Callable[["Fit"], Any], positive: bool = False) -> tuple[Any, Any]:
        """The 95% range of a parameter, or of the numbers that a function takes from a fit. NaN if that is unsound.

        The range of a `positive` quantity is symmetric in its logarithm. It covers noise, and not a wrong curve.
        """
        if isinstance(quantity, str):
            with quietly():
                is_positive = self.noise is not None and self.noise.is_positive(self.estimates, quantity)
            return self.range_of(itemgetter(quantity), is_positive)
        scaled: Callable[[Any], Any] = np.log if positive else np.asarray
        with quietly():
            centre = scaled(quantity(self))
            moves = [scaled(quantity(above)) - scaled(quantity(below)) for above, below in self._nearby]
            reach = np.linalg.norm(moves, axis=0) / (2 * NEARBY) if moves else np.nan
            low, high = centre - reach, centre + reach
            return (np.exp(low), np.exp(high)) if positive else (low, high)

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The 95% range, from low to high, of each parameter, of the peak's t and of the final size."""
        rows = {name: self.range_of(name) for name in self.estimates}
        rows["peak_time"] = self.range_of(attrgetter("shape.peak_time")) if self.new_cases else self._days_at_top()
        rows["final_size"] = self.range_of(attrgetter("final_size"), positive=True)
        return pd.DataFrame(list(rows.values()), list(rows), ["low", "high"], dtype=float)

    def _days_at_top(self) -> tuple[float, float]:
        """The whole days on which a curve of the ill could be highest. Its top may be flat, with a hump at each end."""
        if not self.ok:
            return np.nan, np.nan
        t = np.arange(1.0, 2 * self.shape.peak_time + 1)
        top = values_of(self.formula, t, **self.parameters).argmax()
        _, over_top = self.range_of(lambda fit: (curve := values_of(fit.formula, t, **fit.parameters)) - curve[top])
        return t[~(over_top < 0)].min() - 0.5, t[~(over_top < 0)].max() + 0.5

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """What was reported, what the curve gives for it, and the first less the second, by each report's date.

        The reports are of the kind that the fitter was given: new cases, or running totals for `fit_total`.
        """
        reported = self.counts.cumsum() if self.total_formula else self.counts.dropna()
        if self.total_formula:
            fitted = self.total(reported.index).to_numpy()
        else:
            fitted = np.bincount(multiday.report_numbers(self.counts), self.daily(self.counts.index))
        table = pd.DataFrame({"reported": reported, "fitted": fitted, "residual": reported - fitted})
        return table.rename_axis("date")

    @property
    def counted(self) -> float:
        """The cases that were fitted, with any earlier ones in the totals. Counts of the ill have no such sum."""
        return float(self.counts.sum() + self.earlier_cases) if self.new_cases else np.nan

    @cached_property
    def caution(self) -> str:
        """Why the peak and the size of a sound fit may yet be far off, or nothing."""
        return ". Also, ".join(cautions.about(self)) if self.ok else ""

    def with_parameters(self, given: Mapping[str, float]) -> "Fit":
        """The same formula with other parameters, scaled to the counts' sum if they leave out the amplitude."""
        other = replace(self, estimates={**self.estimates, **given})
        if set(self.estimates) <= set(given):
            return other
        counts = multiday.spread(self.counts)
        curve = other.daily(counts.index)
        with np.errstate(all="ignore"):
            return replace(other, scale=counts.sum() / curve.sum())

    def unsound(self, fault: Fault, problem: str) -> "Fit":
        """The same fit, marked with a fault."""
        return replace(self, fault=fault, problem=problem)

"""A fitted formula, which says whether it can be trusted."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.cases import landmarks, lumps
from epi_helpers.models import Array
from epi_helpers.papers.shapes import Formula, Shape, running_total, shape_of, values_of

_CENTURY = 36_500


class Fault(Enum):
    """Why a fit is not sound. Each value is short enough for the title of a panel."""

    NO_DATA = "too few cases"
    FAILED = "no fit"
    SPIKE = "captured by a spike"
    UNDETERMINED = "not determined"
    POOR = "no better than a constant"
    NO_PEAK = "no peak yet"
    FALLS = "its total falls"


@dataclass(frozen=True)
class Fit:
    """A formula fitted to the reports in `counts`, with t in days since `origin`.

    `formula` gives the counts of a day. `total_formula` is there if the model itself is a running total.
    `fault` is None for a sound fit, and `problem` then empty.
    """

    formula: Formula
    origin: pd.Timestamp
    counts: pd.Series
    estimates: dict[str, float]
    covariance: Array
    chi2: float = np.nan
    fixed: Mapping[str, Any] = field(default_factory=dict)
    total_formula: Formula | None = None
    fault: Fault | None = None
    problem: str = ""
    earlier_cases: float = 0
    scale: float = 1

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
        return self.fault in (None, Fault.NO_PEAK, Fault.FALLS)

    @property
    def points(self) -> int:
        """The number of reports that were fitted."""
        return int(self.counts.count())

    @property
    def chi2_per_dof(self) -> float:
        """Chi-square over the points less the fitted parameters."""
        return self.chi2 / max(self.points - len(self.estimates), 1)

    @property
    def errors(self) -> dict[str, float]:
        """The standard errors, scaled so that chi-square per degree of freedom is 1."""
        return dict(zip(self.estimates, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def largest_correlation(self) -> float:
        """The strongest correlation between two of the fitted parameters, without its sign."""
        errors = np.sqrt(np.diag(self.covariance))
        correlations = self.covariance / np.outer(errors, errors)
        return float(np.abs(np.triu(correlations, 1)).max())

    @cached_property
    def shape(self) -> Shape:
        """The fitted curve's peak and area."""
        return shape_of(self.formula, **self.parameters)

    @property
    def explained(self) -> float:
        """The share of the variance of the seven-day mean that the curve explains."""
        means = landmarks.weekly_mean(lumps.spread(self.counts))
        return float(1 - (self.daily(means.index) - means).pow(2).mean() / means.var(ddof=0))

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
        centre = curve(dates).to_numpy()
        slopes = []
        for name, value in self.estimates.items():
            step = 1e-6 * (abs(value) or 1)
            slopes.append((curve(dates, **{name: value + step}).to_numpy() - centre) / step)
        variances = (np.array(slopes) * (self.covariance @ slopes)).sum(axis=0)
        return pd.Series(np.sqrt(np.abs(variances)), dates)

    def with_parameters(self, given: Mapping[str, float]) -> "Fit":
        """The same formula with other parameters, scaled to the counts' sum if they leave out the amplitude."""
        other = replace(self, estimates={**self.estimates, **given})
        if set(self.estimates) <= set(given):
            return other
        counts = lumps.spread(self.counts)
        curve = other.daily(counts.index)
        with np.errstate(all="ignore"):
            return replace(other, scale=counts.sum() / curve.sum())

    def found(self, estimates: dict[str, float], covariance: Array, chi2: float) -> "Fit":
        """The same fit, with the outcome of a search."""
        return replace(self, estimates=estimates, covariance=covariance, chi2=chi2)

    def unsound(self, fault: Fault, problem: str) -> "Fit":
        """The same fit, marked with a fault."""
        return replace(self, fault=fault, problem=problem)


def tabulate(fits: Mapping[Any, Fit]) -> pd.DataFrame:
    """A row for each fit: its parameters, their errors as NAME_error, and its problem. An unsound one has NaNs."""
    rows: dict[Hashable, dict[str, float]] = {}
    for name, fit in fits.items():
        numbers = fit.estimates | {f"{parameter}_error": error for parameter, error in fit.errors.items()}
        rows[name] = numbers if fit.ok else dict.fromkeys(numbers, np.nan)
    table = pd.DataFrame(list(rows.values()), list(rows), dtype=float)
    return table.assign(problem=[fit.problem for fit in fits.values()])

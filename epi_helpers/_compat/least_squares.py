"""Least squares as the papers use it, with a result that says whether it can be trusted."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import leastsq

from epi_helpers.arrays import Array

Formula = Callable[..., Array]
_SINGULAR = 1e-7  # finite differences cannot tell a smaller singular value from zero
_FARTHEST_DAY = 36_500


@dataclass(frozen=True)
class Fit:
    """A formula fitted to `observed`, with t in days since `origin`. `problem` is empty for a sound fit."""

    formula: Formula
    origin: pd.Timestamp
    observed: pd.Series
    estimates: dict[str, float]
    covariance: Array
    chi2: float = np.nan
    problem: str = ""
    fixed: Mapping[str, object] = field(default_factory=dict)

    def __getitem__(self, name: str) -> float:
        return {**self.estimates, **self.fixed}[name]  # type: ignore[return-value]

    @property
    def ok(self) -> bool:
        return not self.problem

    @property
    def chi2_per_dof(self) -> float:
        return self.chi2 / max(len(self.observed) - len(self.estimates), 1)

    @property
    def errors(self) -> dict[str, float]:
        """Standard errors, scaled so that chi-square per degree of freedom is 1."""
        return dict(zip(self.estimates, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    def correlation(self, first: str, second: str) -> float:
        names = list(self.estimates)
        scale = self.errors[first] * self.errors[second]
        return float(self.covariance[names.index(first), names.index(second)] / scale) if scale > 0 else np.nan

    def t(self, day: pd.Timestamp) -> float:
        return np.nan if pd.isna(self.origin) or pd.isna(day) else (day - self.origin) / pd.Timedelta(days=1)

    def date(self, t: float) -> pd.Timestamp:
        """The calendar day nearest to t, or NaT if there is none within a century."""
        return self.origin + pd.Timedelta(days=round(t)) if abs(t) < _FARTHEST_DAY else pd.NaT

    def curve(self, dates: pd.DatetimeIndex, formula: Formula | None = None, **changed: float) -> pd.Series:
        """The fitted curve, or another formula of the same parameters, such as its integral."""
        if np.isnan(self.chi2):
            return pd.Series(np.nan, dates)
        with np.errstate(over="ignore", invalid="ignore"):  # far from the data, a runaway fit is infinite
            values = (formula or self.formula)(days_since(self.origin, dates), **self.fixed, **self.estimates | changed)
        return pd.Series(values, dates)

    def scaled(self, shape: Mapping[str, float], amplitude: str = "size") -> dict[str, float]:
        """Other parameters for this curve, with the amplitude that suits them best. None given, none returned."""
        if not shape or np.isnan(self.chi2):
            return {}
        unit = self.curve(self.observed.index, None, **shape, **{amplitude: 1})
        return {**shape, amplitude: float(unit @ self.observed / (unit @ unit))}

    def curve_error(self, dates: pd.DatetimeIndex, formula: Formula | None = None) -> pd.Series:
        """The standard error of `curve`, by linear propagation."""
        if not self.ok:
            return pd.Series(np.nan, dates)
        steps = {name: 1e-6 * (abs(value) or 1) for name, value in self.estimates.items()}
        centre = self.curve(dates, formula)
        slopes = np.array([(self.curve(dates, formula, **{k: self[k] + h}) - centre) / h for k, h in steps.items()])
        return pd.Series(np.sqrt(np.abs(np.einsum("it,ij,jt->t", slopes, self.covariance, slopes))), dates)


def days_since(origin: pd.Timestamp, dates: pd.Index) -> Array:
    """The days from `origin` to each date."""
    return (dates.to_numpy() - origin.to_datetime64()) / np.timedelta64(1, "D")


def no_fit(formula: Formula, origin: pd.Timestamp, observed: pd.Series, names: Collection[str], problem: str) -> Fit:
    """A fit that could not be made. Every number in it is NaN."""
    return Fit(
        formula, origin, observed, dict.fromkeys(names, np.nan), np.full((len(names),) * 2, np.nan), problem=problem
    )


def unfit_reason(values: Array, parameters: int) -> str:
    """Why a curve with this many parameters cannot be fitted to the values, or nothing."""
    if len(values) < parameters + 2:
        return f"too few points: {len(values)} for {parameters} parameters"
    if not (values > 0).any():
        return "no cases to fit"
    return "the series is flat" if np.ptp(values) == 0 else ""


def least_squares(
    formula: Formula,
    origin: pd.Timestamp,
    observed: pd.Series,
    starts: Sequence[Mapping[str, float]],
    positive: Collection[str],
    sigma: Array | float = 1.0,
    fixed: Mapping[str, object] | None = None,
) -> Fit:
    """Minimise the sum of ((formula - observed) / sigma)^2 from each start, and keep the lowest.

    The `positive` parameters are fitted as logarithms. One whose error exceeds its value is not identified.
    """
    names, fixed = list(starts[0]), fixed or {}
    t, y = days_since(origin, observed.index), observed.to_numpy(float)
    logged = np.array([name in positive for name in names])

    def natural(free: Array) -> Array:
        bounded = free if free @ free < 200**2 else free.clip(-200, 200)
        return np.exp(bounded, out=free.copy(), where=logged)

    def residuals(free: Array) -> Array:
        misfit = (formula(t, **fixed, **dict(zip(names, natural(free), strict=True))) - y) / sigma
        return misfit if misfit @ misfit < 1e200 else np.where(np.abs(misfit) < 1e100, misfit, 1e100)

    def descend(start: Mapping[str, float]) -> tuple[float, Array, bool]:
        values = np.array([start[name] for name in names], dtype=float)
        first = np.where(logged, np.log(np.abs(values)), values)
        free, _, info, _, status = leastsq(residuals, first, full_output=True, ftol=1e-12, maxfev=150 * len(names))
        return float(info["fvec"] @ info["fvec"]), free, status in (1, 2, 3, 4)

    with np.errstate(all="ignore"):  # trial steps overflow; `residuals` turns that into a refusal
        chi2, free, converged = min(map(descend, starts), key=lambda result: result[0])
        if not chi2 < 1e100:
            return no_fit(formula, origin, observed, names, "the fit failed: the curve overflows")
        free_covariance = _inverse_curvature(residuals, free) * chi2 / (len(y) - len(names))
        values = natural(free)
        scale = np.where(logged, values, 1)
        covariance = free_covariance * np.outer(scale, scale)
    variances = np.diag(free_covariance)
    loose = [name for name, log, variance in zip(names, logged, variances, strict=True) if log and not variance < 1]
    problem = "" if converged else "the fit did not converge"
    if loose:
        problem = f"not identified: the data do not determine {', '.join(loose)}"
    return Fit(
        formula, origin, observed, dict(zip(names, values.tolist(), strict=True)), covariance, chi2, problem, fixed
    )


def _inverse_curvature(residuals: Callable[[Array], Array], free: Array) -> Array:
    """The inverse of J'J, or NaN where some combination of parameters has no effect."""
    steps = np.diag(1e-6 * np.maximum(np.abs(free), 1e-3))
    jacobian = np.array([(residuals(free + step) - residuals(free - step)) / (2 * step.sum()) for step in steps]).T
    norms = np.linalg.norm(jacobian, axis=0)
    if np.all((norms > 0) & np.isfinite(norms)):
        _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
        if singular[-1] > _SINGULAR:
            return (directions.T / singular**2) @ directions / np.outer(norms, norms)
    return np.full((len(free),) * 2, np.nan)

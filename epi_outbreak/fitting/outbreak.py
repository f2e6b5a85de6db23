"""One region's reports in; each curve's estimates, intervals and warnings out."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from epi_helpers.errors import InputError
from epi_outbreak.fitting import doubts, intervals, lockstep, quantities, search, soundness
from epi_outbreak.fitting.intervals import Bootstrap, Interval
from epi_outbreak.fitting.options import Options
from epi_outbreak.fitting.period import Period, period_days, period_of, window
from epi_outbreak.fitting.waves import Model, parameters_of_a_wave
from epi_outbreak.models.curves import CURVES
from epi_outbreak.reports import Reports
from epi_outbreak.waves import words

QUANTITIES = (
    "peak_date",
    "peak_height",
    "final_size",
    "growth_rate",
    "doubling_time",
    "r0",
    "latest_growth_rate",
    "latest_r",
)
_SKETCH_POINTS = 90
_REPORTS_A_GROUP = 8000
_OVERHEAD = 100  # reports; a region with fewer takes about as long
_FEWEST_FOR_WEEKDAYS = 14  # daily reports


@dataclass(frozen=True)
class CurveFit:
    """One curve's fit to `reports`, with t = 1 on their first day. Without a `bootstrap`, `reason` says why."""

    curve: str
    reports: Reports
    options: Options
    bootstrap: Bootstrap | None = None
    reason: str = ""
    quantities: dict[str, Interval] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    period: Period | None = None

    @property
    def aicc(self) -> float:
        """The fit's AICc, which is infinite if it failed."""
        return self.bootstrap.estimate.aicc if self.bootstrap else np.inf

    @property
    def day_zero(self) -> int:
        """The day on which t = 0."""
        return int(self.reports.first[0]) - 1

    @property
    def too_few_waves(self) -> bool:
        """Whether the reports hold several waves that the fit blurs into one, or into too few."""
        fitted = self.bootstrap.estimate.model.waves if self.bootstrap else self.options.waves
        if not fitted or not self.period:
            return False
        return fitted < len(self.period.waves) and (fitted == 1 or self.options.waves is not None)

    def record(self) -> dict[str, Any]:
        """The fit as `fit --json` prints it."""
        fit = self.bootstrap
        parameters = quantities.parameters(fit) if fit else {}
        found = {name: _plain(self.quantities.get(name, Interval())) for name in QUANTITIES}
        found["peak_date"] = self._dated(self.quantities.get("peak_date", Interval()))
        return {
            "region": self.reports.region,
            "curve": self.curve,
            "ok": fit is not None,
            "reason": self.reason or None,
            "aicc": self.aicc if fit else None,
            "parameters": {name: _plain(value) for name, value in parameters.items()},
            **found,
            "waves": [{"peak_date": self._dated(peak), "size": _plain(size)} for peak, size in self._waves()],
            "day_zero": self._day(self.day_zero) if fit else None,
            "period_days": period_days(self.reports) if fit else None,
            "dispersion": fit.scatter.dispersion if fit else None,
            "weekday_effects": fit is not None and fit.estimate.model.has_weekdays,
            "cases_reported": self.period.reported if self.period else None,
            "waves_reported": self.period.waves if self.period else [],
            "too_few_waves": self.too_few_waves,
            "warnings": self.warnings,
        }

    def _waves(self) -> list[tuple[Interval, Interval]]:
        if not self.bootstrap:
            return []
        if self.too_few_waves:
            return [(Interval(), Interval()) for _ in range(self.bootstrap.estimate.model.waves)]
        return quantities.peaks_by_wave(self.bootstrap)

    def _day(self, day: float) -> str | float:
        return round(day, 2) if self.reports.time_kind == "index" else self.reports.text(day)

    def _dated(self, t: Interval) -> dict[str, Any]:
        return {
            name: None if np.isnan(value) else self._day(self.day_zero + value) for name, value in t._asdict().items()
        }


def _plain(interval: Interval) -> dict[str, float | None]:
    return {name: float(f"{value:.8g}") if np.isfinite(value) else None for name, value in interval._asdict().items()}


def fit_region(region: Reports, options: Options) -> list[CurveFit]:
    """Each curve's fit, the best by AICc first."""
    [fits] = fit_regions([region], options)
    return fits


def fit_regions(regions: Sequence[Reports], options: Options) -> Iterator[list[CurveFit]]:
    """`fit_region` for each, with the same results in less time: the searches run side by side."""
    periods = [period_of(region, options) for region in regions]
    found = {name: lockstep.run([_search(name, period, options) for period in periods]) for name in options.curves}
    for number, period in enumerate(periods):
        fits = [_with_limits(name, found[name][number], period, options) for name in options.curves]
        yield sorted((_with_warnings_about_reports(fit, period) for fit in fits), key=lambda fit: fit.aicc)


@dataclass(frozen=True)
class FitTask:
    """`fit_region` for a batch. A result holds the records, the outlook, and the best curve's rate at even steps."""

    options: Options

    @classmethod
    def checked(cls, options: Options, regions: Sequence[Reports]) -> "FitTask":
        """The task, unless the period is misspelt or holds no report at all, which is no fault of any one region."""
        if not any(len(window(region, options)) for region in regions):
            first = min(region.dated[0] for region in regions)
            last = max(region.dated[-1] for region in regions)
            span = f"{regions[0].text(first)} to {regions[0].text(last)}"
            raise InputError(f"No report lies from start to end. Choose them within {span}.")
        return cls(options)

    def group_size(self, regions: Sequence[Reports]) -> int:
        """How many regions to fit together.

        A group should take seconds, since a run that is cut short loses its unfinished groups.
        """
        reports = max(len(window(region, self.options)) for region in regions)
        waves = self.options.waves or search.MAX_WAVES
        return max(_REPORTS_A_GROUP // max(reports, _OVERHEAD) // waves, 1)

    def __call__(self, region: Reports) -> dict[str, Any]:
        """One region's result."""
        return _result(fit_region(region, self.options))

    def together(self, regions: Sequence[Reports]) -> Iterator[dict[str, Any]]:
        """The results of a group of regions."""
        return map(_result, fit_regions(regions, self.options))

    def failed(self, region: Reports, reason: str) -> dict[str, Any]:
        """The result for a region whose fit broke down."""
        fits = [CurveFit(name, region, self.options, reason=reason) for name in self.options.curves]
        return {"records": [fit.record() for fit in fits], "sketch": {}, "outlook": {}}


def _result(fits: Sequence[CurveFit]) -> dict[str, Any]:
    best = fits[0]
    assert best.period
    outlook = best.period.outlook.record() | {"text": words.paragraph(best.period.outlook)}
    return {"records": [fit.record() for fit in fits], "sketch": _sketch(best), "outlook": outlook}


def _sketch(fit: CurveFit) -> dict[str, Any]:
    if not fit.bootstrap:
        return {}
    estimate = fit.bootstrap.estimate
    t = np.linspace(1, estimate.model.last[-1], _SKETCH_POINTS)
    rates = estimate.model.rate(estimate.theta, t)[0].round(3).tolist()
    return {"first": fit.day_zero + 1, "last": fit.day_zero + t[-1], "rates": rates}


def _search(name: str, period: Period, options: Options) -> lockstep.Search[search.Estimate | str]:
    """The curve's best estimate, or the reason why it has none."""
    curve, used = CURVES[name], period.used
    if reason := soundness.why_unfit(used, parameters_of_a_wave(curve) * (options.waves or 1)):
        return reason
    counts = used.counts / period.unit
    day_zero = used.first[0] - 1
    model = Model(curve, used.first - day_zero, used.last - day_zero)
    has_weekdays = used.time_kind == "date" and np.sum(used.lengths == 1) >= _FEWEST_FOR_WEEKDAYS
    estimate = yield from search.for_best(model, counts, options.method, options.waves, has_weekdays)
    return soundness.why_unsound(estimate, period, counts) or estimate


def _with_limits(name: str, estimate: search.Estimate | str, period: Period, options: Options) -> CurveFit:
    used, unit = period.used, period.unit
    if isinstance(estimate, str):
        return CurveFit(name, used, options, reason=estimate, period=period)
    # Seeded by region and curve, so that a result does not depend on what else is fitted, or where.
    random = np.random.default_rng([options.seed, zlib.crc32(used.region.encode()), zlib.crc32(name.encode())])
    bootstrap = intervals.bootstrap(estimate, used.counts / unit, options.method, options.bootstrap, random)
    if unit != 1:
        bootstrap = bootstrap.in_unit(unit)
    fit = CurveFit(name, used, options, bootstrap, period=period)
    if fit.too_few_waves:
        return fit
    found = quantities.of_fit(bootstrap, period, options, random)
    if is_held := quantities.is_count_so_far(found["final_size"], period):
        found["final_size"] = Interval()
    return replace(fit, quantities=found, warnings=doubts.about_fit(bootstrap, period, options, found, is_held))


def _with_warnings_about_reports(fit: CurveFit, period: Period) -> CurveFit:
    """These hold whether or not the curve could be fitted."""
    warnings = []
    if period.left_out:
        warnings.append(period.left_out)
    if fit.too_few_waves:
        warnings.append(doubts.about_several_waves(period))
    return replace(fit, warnings=[*warnings, *fit.warnings])

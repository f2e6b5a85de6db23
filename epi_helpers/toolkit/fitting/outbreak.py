"""One region's reports in; each curve's estimates, intervals and warnings out."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import chdtri

from epi_helpers.errors import InputError
from epi_helpers.models import Array
from epi_helpers.models.curves import CURVES
from epi_helpers.toolkit.fitting import intervals, lockstep, noise, search
from epi_helpers.toolkit.fitting.intervals import Bootstrap, Interval
from epi_helpers.toolkit.fitting.options import Options
from epi_helpers.toolkit.fitting.period import Period, period_of, window
from epi_helpers.toolkit.fitting.waves import Model
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.waves import generation, words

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
_LOWEST_R = 0.01  # under this, the curve falls faster than the generation interval can account for
_WIDEST_R = 100  # an R whose limits are further apart than this factor is not determined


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
        return self.bootstrap.estimate.aicc if self.bootstrap else np.inf

    @property
    def day_zero(self) -> int:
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
        fit, model = self.bootstrap, self.bootstrap and self.bootstrap.estimate.model
        found: dict[str, Any] = {"region": self.reports.region, "curve": self.curve, "ok": fit is not None}
        found |= {"reason": self.reason or None, "aicc": self.aicc if fit else None}
        found["parameters"] = {name: _plain(value) for name, value in intervals.parameters(fit).items()} if fit else {}
        found |= {name: _plain(self.quantities.get(name, Interval())) for name in QUANTITIES}
        found["peak_date"] = self._dated(self.quantities.get("peak_date", Interval()))
        waves = intervals.peaks_by_wave(fit) if fit else []
        waves = [(Interval(), Interval())] * len(waves) if self.too_few_waves else waves
        found["waves"] = [{"peak_date": self._dated(peak), "size": _plain(size)} for peak, size in waves]
        return found | {
            "day_zero": self._day(self.day_zero) if fit else None,
            "period_days": period_days(self.reports) if fit else None,
            "dispersion": fit.scatter.dispersion if fit else None,
            "weekday_effects": bool(model and model.busiest_weekday is not None),
            "cases_reported": self.period.reported if self.period else None,
            "waves_reported": self.period.waves if self.period else [],
            "too_few_waves": self.too_few_waves,
            "warnings": self.warnings,
        }

    def _day(self, day: float) -> str | float:
        return round(day, 2) if self.reports.time_kind == "index" else self.reports.text(day)

    def _dated(self, t: Interval) -> dict[str, Any]:
        return {
            name: None if np.isnan(value) else self._day(self.day_zero + value) for name, value in t._asdict().items()
        }


def _plain(interval: Interval) -> dict[str, float | None]:
    return {name: float(f"{value:.8g}") if np.isfinite(value) else None for name, value in interval._asdict().items()}


def period_days(used: Reports) -> int:
    """The days in a report if nearly all have the same, and else 1. Heights are given for this many days."""
    usual = int(np.median(used.lengths)) if len(used) else 1
    return usual if len(used) and np.mean(used.lengths == usual) >= 0.9 else 1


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
        yield sorted((_in_period(fit, period) for fit in fits), key=lambda fit: fit.aicc)


def _in_period(fit: CurveFit, period: Period) -> CurveFit:
    """With the warnings that hold whether or not the curve could be fitted."""
    fit = replace(fit, period=period)
    about_reports = [period.left_out, _several_waves(period) * fit.too_few_waves]
    return replace(fit, warnings=[*filter(None, about_reports), *fit.warnings])


@dataclass(frozen=True)
class FitTask:
    """`fit_region` for a batch. A result holds the records, the outlook, and the best curve's rate at even steps."""

    options: Options

    @classmethod
    def checked(cls, options: Options, regions: Sequence[Reports]) -> "FitTask":
        """Refuses a period that is misspelt or holds no report at all, which is no fault of any one region."""
        if not any(len(window(region, options)) for region in regions):
            first, last = min(each.dated[0] for each in regions), max(each.dated[-1] for each in regions)
            span = f"{regions[0].text(first)} to {regions[0].text(last)}"
            raise InputError(f"No report lies from start to end. Choose them within {span}.")
        return cls(options)

    def group_size(self, regions: Sequence[Reports]) -> int:
        """Few enough that a group takes seconds, since a run that is cut short loses its unfinished groups."""
        reports = max(len(window(region, self.options)) for region in regions)
        return max(_REPORTS_A_GROUP // max(reports, 100) // (self.options.waves or search.MAX_WAVES), 1)

    def __call__(self, region: Reports) -> dict[str, Any]:
        return self._result(fit_region(region, self.options))

    def together(self, regions: Sequence[Reports]) -> Iterator[dict[str, Any]]:
        return map(self._result, fit_regions(regions, self.options))

    @staticmethod
    def _result(fits: Sequence[CurveFit]) -> dict[str, Any]:
        best, sketch = fits[0], {}
        if best.bootstrap:
            estimate = best.bootstrap.estimate
            t = np.linspace(1, estimate.model.last[-1], _SKETCH_POINTS)
            rates = estimate.model.rate(estimate.theta, t)[0].round(3).tolist()
            sketch = {"first": best.day_zero + 1, "last": best.day_zero + t[-1], "rates": rates}
        assert best.period
        outlook = best.period.outlook.record() | {"text": words.paragraph(best.period.outlook)}
        return {"records": [fit.record() for fit in fits], "sketch": sketch, "outlook": outlook}

    def failed(self, region: Reports, reason: str) -> dict[str, Any]:
        fits = [CurveFit(name, region, self.options, reason=reason) for name in self.options.curves]
        return {"records": [fit.record() for fit in fits], "sketch": {}, "outlook": {}}


def _search(name: str, period: Period, options: Options) -> lockstep.Search[search.Estimate | str]:
    """The curve's best estimate, or the reason why it has none."""
    curve, used, counts = CURVES[name], period.used, period.used.counts / period.unit
    shape_parameters = (4 if curve.skew else 3) * (options.waves or 1)
    if reason := _unfit_reason(used, shape_parameters):
        return reason
    model = Model(curve, used.first - used.first[0] + 1, used.last - used.first[0] + 1)
    has_weekdays = used.time_kind == "date" and np.sum(used.lengths == 1) >= 14
    estimate = yield from search.for_best(model, counts, options.method, options.waves, has_weekdays)
    return _unsound_reason(estimate, period, counts) or estimate


def _with_limits(name: str, estimate: search.Estimate | str, period: Period, options: Options) -> CurveFit:
    used, unit = period.used, period.unit
    if isinstance(estimate, str):
        return CurveFit(name, used, options, reason=estimate)
    # Seeded by region and curve, so that a result does not depend on what else is fitted, or where.
    random = np.random.default_rng([options.seed, *(zlib.crc32(text.encode()) for text in (used.region, name))])
    fit = intervals.bootstrap(estimate, used.counts / unit, options.method, options.bootstrap, random)
    fit = fit if unit == 1 else fit.in_unit(unit)
    found = CurveFit(name, used, options, fit, period=period)
    if found.too_few_waves:
        return found
    quantities = _quantities(fit, period, options, random)
    return replace(found, quantities=quantities, warnings=_warnings(fit, period, options, quantities))


def _several_waves(period: Period) -> str:
    choices = "; ".join(f"--start {wave['start']} --end {wave['end']}" for wave in period.waves)
    return (
        f"The reports hold {len(period.waves)} waves, which is more than were fitted, so there is no peak, size or "
        f"doubling time. Try --waves auto, or choose one wave: {choices}."
    )


def _unfit_reason(used: Reports, parameters: int) -> str:
    if len(used) < parameters + 3:
        return f"too few points: {len(used)} reports, where this fit needs {parameters + 3}"
    if not (used.counts > 0).any():
        return "no cases to fit"
    if np.ptp(used.rates) == 0:
        return "the series is flat"
    return "too few cases: fewer than 3 reports have any" if np.sum(used.counts > 0) < 3 else ""


def _unsound_reason(estimate: search.Estimate, period: Period, counts: Array) -> str:
    used = period.used
    if (report := search.spike(estimate)) is not None:
        return f"captured by one report, that of {used.text(used.dated[report])}"
    model = estimate.model
    smooth = np.add.reduceat(model.rate(estimate.theta, model.days)[0], np.searchsorted(model.days, model.first)) + 1e-9
    # Both get the weekday pattern, and overdispersed noise, so that neither can pass for a wave.
    steady = used.lengths * estimate.mean / smooth if model.busiest_weekday is not None else used.lengths
    means = (estimate.mean, steady * counts.sum() / steady.sum())
    wave, flat = (noise.estimate("nb", counts, mean).log_likelihood(counts, mean) for mean in means)
    if isinstance(estimate.noise, noise.Gaussian):  # it ignores small counts, which the other likelihood would punish
        wave, flat = (noise.estimate("ls", counts, mean).log_likelihood(counts, mean) for mean in means)
    if 2 * (wave - flat) < chdtri(model.per_wave * model.waves, 0.002):
        why = "" if period.waves else ": either the series is flat or sparse, or it has another shape"
        return f"this curve fits no better than a constant rate{why}"
    return "" if estimate.converged else "the fit did not converge"


def _background_share(fit: Bootstrap) -> float:
    model = fit.estimate.model
    return float(model.background_rate(fit.theta)[0] * len(model.days) / fit.estimate.mean.sum())


def _final_size(fit: Bootstrap, period: Period, random: np.random.Generator) -> Interval:
    if _background_share(fit) >= 0.5:
        return Interval()
    day = period.counted_until - period.used.first[0] + 1
    size = intervals.final_size(fit, period.complete.counts.sum(), day, random)
    return Interval(*np.maximum(size, period.reported).tolist())  # incomplete reports can only grow


def _quantities(fit: Bootstrap, period: Period, options: Options, random: np.random.Generator) -> dict[str, Interval]:
    time, height = intervals.peak(fit)
    growth = intervals.growth_rate(fit)
    latest = Interval(*intervals.local_growth(fit, fit.estimate.model.last[-1:])[:, 0].tolist())
    found = {
        "peak_date": time,
        "peak_height": Interval(*(value * period_days(period.used) for value in height)),
        "final_size": _final_size(fit, period, random),
        "growth_rate": growth,
        "doubling_time": intervals.doubling_time(growth),
        "latest_growth_rate": latest,
    }
    if options.generation_interval:
        for name, rate in {"r0": growth, "latest_r": latest}.items():
            r = Interval(*intervals.reproduction_number(np.array(rate), *options.generation).tolist())
            vague = r.upper > max(_WIDEST_R * r.lower, 1)  # limits that are both under 1 still say that cases fall
            found[name] = r if r.estimate >= _LOWEST_R and not vague else Interval()
    return found


def _warnings(fit: Bootstrap, period: Period, options: Options, quantities: dict[str, Interval]) -> list[str]:
    used, chance = period.used, period.outlook.peak_passed
    model, mean, size = fit.estimate.model, fit.estimate.mean, quantities["final_size"]
    recent = slice(-max(len(used) // 10, 3), None)
    advice = "Try --waves auto, or choose one wave with --start and --end." if options.waves == 1 else ""
    checks: Sequence[tuple[object, str]] = [
        (
            np.isnan(quantities["peak_date"].estimate),
            "The peak is not determined: the data do not clearly show a rise and then a fall.",
        ),
        (np.isnan(size.estimate), "The final size is not determined: the data leave open how the outbreak ends."),
        (
            np.isfinite(size.estimate) and intervals.began_earlier(fit, period.opening),
            "The outbreak was under way at the first report. The final size counts that report, and none before it.",
        ),
        (
            fit.correlation > 0,
            f"The residuals are correlated ({fit.correlation:.2f} between neighbours), so the curve misses part of the "
            f"pattern. The intervals were widened {fit.widening:.1f} times, and may still be too narrow. "
            + advice
            * (fit.correlation > 0.8),
        ),
        (
            _background_share(fit) > 0.2,
            f"A steady background holds {_background_share(fit):.0%} of the cases, outside any wave. "
            + "The final size counts none of it after the last report. " * bool(np.isfinite(size.estimate))
            + advice,
        ),
        (
            used.counts[recent].sum() > 2 * mean[recent].sum() + 20 * fit.unit,
            f"The latest reports lie far above the curve: another wave may have begun. {advice}",
        ),
        (
            np.isfinite(size.estimate) and chance < words.PROBABLE,
            f"The curve's final size assumes that the peak has passed. The outlook gives that only {chance:.0%}.",
        ),
        (
            options.waves is None and model.waves == search.MAX_WAVES,
            f"The search stopped at its limit of {search.MAX_WAVES} waves. Shorten the period with --start and --end.",
        ),
        (options.generation_interval and options.generation_sd is None, generation.SAME_INTERVALS),
        (0 < options.bootstrap < 100, "With under 100 bootstrap replicates, the limits are rough and too narrow."),
    ]
    return [text.strip() for holds, text in checks if holds]

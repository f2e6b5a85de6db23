"""The warnings about a valid fit."""

from collections.abc import Iterator

import numpy as np

from epi_outbreak.fitting import quantities, search
from epi_outbreak.fitting.intervals import Bootstrap, Interval
from epi_outbreak.fitting.options import Options
from epi_outbreak.fitting.period import Period
from epi_outbreak.waves import generation, words

_TRY_MORE_WAVES = "Try --waves auto, or choose one wave with --start and --end."
_STRONG_CORRELATION = 0.8
_LARGE_BACKGROUND = 0.2  # of the cases
_LATEST_PART, _FEWEST_LATEST = 10, 3  # the latest reports are the last tenth, and at least three
_FAR_ABOVE_FACTOR, _FAR_ABOVE_CASES = 2, 20
_FEW_REPLICATES = 100


def about_fit(fit: Bootstrap, period: Period, options: Options, found: dict[str, Interval], is_held: bool) -> list[str]:
    """Why a quantity that was `found` is missing or in doubt. `is_held` says that the size was the count so far."""
    has_size = bool(np.isfinite(found["final_size"].estimate))
    warnings = []
    if np.isnan(found["peak_date"].estimate):
        warnings.append("The peak is not determined: the data do not clearly show a rise and then a fall.")
    if is_held:
        warnings.append("This curve cannot tell the final size: it expects no more cases, but they are still coming.")
    elif not has_size:
        warnings.append("The final size is not determined: the data leave open how the outbreak ends.")
    elif quantities.began_earlier(fit, period.opening):
        warnings.append(
            "The outbreak was under way at the first report. The final size counts that report, and none before it."
        )
    warnings += _about_shape(fit, period, options, has_size)
    chance = period.outlook.peak_passed
    if has_size and chance < words.PROBABLE:
        warnings.append(
            f"The curve's final size assumes that the peak has passed. The outlook gives that only {chance:.0%}."
        )
    return [*warnings, *_about_options(fit, options)]


def about_several_waves(period: Period) -> str:
    """The warning for a fit that has fewer waves than the reports."""
    choices = "; ".join(f"--start {wave['start']} --end {wave['end']}" for wave in period.waves)
    return (
        f"The reports hold {len(period.waves)} waves, which is more than were fitted, so there is no peak, size or "
        f"doubling time. Try --waves auto, or choose one wave: {choices}."
    )


def _about_shape(fit: Bootstrap, period: Period, options: Options, has_size: bool) -> Iterator[str]:
    """Signs that the curve has the wrong shape."""
    advice = [_TRY_MORE_WAVES] if options.waves == 1 else []
    if fit.correlation > 0:
        sentences = [
            f"The residuals are correlated ({fit.correlation:.2f} between neighbours), so the curve misses part of the "
            f"pattern. The intervals were widened {fit.widening:.1f} times, and may still be too narrow."
        ]
        if fit.correlation > _STRONG_CORRELATION:
            sentences += advice
        yield " ".join(sentences)
    background = quantities.background_share(fit)
    if background > _LARGE_BACKGROUND:
        sentences = [f"A steady background holds {background:.0%} of the cases, outside any wave."]
        if has_size:
            sentences.append("The final size counts none of it after the last report.")
        yield " ".join([*sentences, *advice])
    latest = max(len(period.used) // _LATEST_PART, _FEWEST_LATEST)
    reported, fitted = period.used.counts[-latest:].sum(), fit.estimate.mean[-latest:].sum()
    if reported > _FAR_ABOVE_FACTOR * fitted + _FAR_ABOVE_CASES * fit.unit:
        yield " ".join(["The latest reports lie far above the curve: another wave may have begun.", *advice])


def _about_options(fit: Bootstrap, options: Options) -> Iterator[str]:
    if options.waves is None and fit.estimate.model.waves == search.MAX_WAVES:
        yield f"The search stopped at its limit of {search.MAX_WAVES} waves. Shorten the period with --start and --end."
    if options.generation_interval and options.generation_sd is None:
        yield generation.SAME_INTERVALS
    if 0 < options.bootstrap < _FEW_REPLICATES:
        yield f"With under {_FEW_REPLICATES} bootstrap replicates, the limits are rough and too narrow."

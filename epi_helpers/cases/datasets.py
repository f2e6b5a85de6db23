"""The data of a run: bundled or vintage, and the choice between them."""

from collections.abc import Collection, Sequence

import pandas as pd

from epi_helpers._compat import moved
from epi_helpers.cases import vintage
from epi_helpers.cases.publishers import Dataset, worldometer
from epi_helpers.cases.publishers.bundled import JHU_CASES, jhu_final, who
from epi_helpers.errors import InputError

BUNDLED = JHU_CASES
CHOICES = ("auto", "bundled", "vintage")
EMBEDDED = {"jhu": jhu_final, "who": who}
__getattr__ = moved.names_of(__name__)


def bundled(ecdc_dates: bool = False, series: str = "jhu") -> Dataset:
    """One of the series that come with the project, dated as JHU or as ECDC does."""
    return EMBEDDED[series](ecdc_dates)


def release(
    name: str, ecdc_dates: bool = False, regions: Collection[str] = (), extras: Collection[str] = ()
) -> Dataset:
    """One of the vintage releases, such as "jhu-2020-04-06". Of Worldometer's, only `regions` and `extras` are read."""
    if name.startswith("worldometer"):
        return worldometer.read(name, regions, extras)
    if name.startswith("ecdc"):
        from epi_helpers.cases.publishers import ecdc

        return ecdc.read(name, ecdc_dates)
    from epi_helpers.cases.publishers import jhu

    return jhu.read(name)


def shortfall(dataset: Dataset, regions: Sequence[str], end_date: pd.Timestamp) -> str:
    """What the data set lacks for a run, or nothing."""
    first, last = dataset.cases.index[[0, -1]]
    if missing := [name for name in regions if name not in dataset.cases]:
        return f"{', '.join(missing)} is not in the {dataset.kind} data"
    if not first <= end_date <= last:
        return f"end_date {end_date.date()} is outside the {dataset.kind} data ({first.date()} to {last.date()})"
    return ""


def refuse_shortfall(dataset: Dataset, regions: Sequence[str], end_date: pd.Timestamp) -> None:
    """Raise an InputError if the data set lacks a region or the last day."""
    if lacking := shortfall(dataset, regions, end_date):
        raise InputError(f"{lacking}. Choose another country or date.")


def _may_serve(name: str, regions: Sequence[str], end_date: pd.Timestamp, needs: Collection[str]) -> bool:
    """Whether a release is worth fetching. Of Worldometer's, the list of files tells."""
    if not name.startswith("worldometer"):
        return True
    files = worldometer.files(name)
    has_files = all((region, measure) in files for region in regions for measure in ("cases", *needs))
    return has_files and end_date < pd.Timestamp(name.removeprefix("worldometer-"))


def choose(
    choice: str,
    releases: Sequence[str],
    regions: Sequence[str],
    end_date: pd.Timestamp,
    ecdc_dates: bool = False,
    *,
    series: str = "jhu",
    needs: Collection[str] = (),
    extras: Collection[str] = (),
) -> tuple[Dataset, str]:
    """The data for a run, and why it was chosen.

    Of the vintage `releases`, the first that covers the run with all that it `needs` is taken, with its `extras`.
    Else the bundled `series` is, or JHU's if only that covers the run.
    """

    def first_release() -> Dataset:
        lacking = "no release has these countries and dates"
        for name in releases:
            if _may_serve(name, regions, end_date, needs):
                dataset = release(name, ecdc_dates, regions, [*needs, *extras])
                if not (lacking := shortfall(dataset, regions, end_date)):
                    return dataset
        raise vintage.Unavailable(lacking)

    reason = "it was asked for"
    if choice != "bundled":
        try:
            return first_release(), "it is at hand" if choice == "auto" else reason
        except vintage.Unavailable as error:
            if choice == "vintage":
                raise InputError(f"Cannot use the vintage data: {error}. Choose data 'auto' or 'bundled'.") from error
            reason = str(error)
    return embedded(series, regions, end_date, ecdc_dates), reason


def embedded(series: str, regions: Sequence[str], end_date: pd.Timestamp, ecdc_dates: bool = False) -> Dataset:
    """The bundled `series` if it covers a run, and else JHU's, which has more countries and three years."""
    dataset = bundled(ecdc_dates, series)
    if series != "jhu" and shortfall(dataset, regions, end_date):
        dataset = bundled(ecdc_dates)
    refuse_shortfall(dataset, regions, end_date)
    return dataset

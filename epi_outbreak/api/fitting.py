"""The public function `fit`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields

import pandas as pd

from epi_outbreak import batch
from epi_outbreak.api.keywords import selecting, selection_in
from epi_outbreak.api.reading import Cases, regions_in
from epi_outbreak.fitting import options
from epi_outbreak.fitting import tables as fit_tables
from epi_outbreak.fitting.outbreak import FitTask


@selecting
def fit(
    cases: Cases,
    *,
    curves: str | Iterable[str] | None = None,
    start: object = None,
    end: object = None,
    method: str = "nb",
    waves: int | str = 1,
    bootstrap: int = 500,
    seed: int = 0,
    generation_interval: float | None = None,
    generation_sd: float | None = None,
    incomplete: int | str | None = "auto",
    jobs: int = 1,
    scheduler: str | None = None,
    region: str | Iterable[str] | None = None,
    date_column: str | int | None = None,
    value_column: str | int | None = None,
    region_column: str | int | None = None,
    where: Mapping[str, object] | str | Iterable[str] | None = None,
    counts: str | None = None,
    dayfirst: bool | None = None,
    calendar: str | None = None,
    dated: str | None = None,
    decimal: str | None = None,
    repeats: str | None = None,
    line_list: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Fit epidemic curves to each region's cases.

    Args:
        cases: a file, a DataFrame or a Series, as `read` takes them: "cases.csv". A Series, or a table with the
            columns date and count, holds new counts, unless a keyword other than `region` is given.
        curves: which to fit: "moyal", or ["semi-gaussian", "pushback", "richards"]. The default is all four.
        start: the first day to fit, or step of an index: "2020-02-20".
        end: the last: "2020-06-30".
        method: "nb" for negative binomial noise, "poisson", or "ls" for least squares.
        waves: how many waves to add up: 2, or "auto".
        bootstrap: the replicates behind the limits: 200. With 0 there are none.
        seed: of the bootstrap: 1.
        generation_interval: its mean, in days or in the steps of an index, which R needs: 5.
        generation_sd: its standard deviation: 2.
        incomplete: how many of the latest reports to leave out: 3. "auto" detects them, and 0 keeps all.
        jobs: how many regions to work on at a time: 2.
        scheduler: a Dask cluster to spread the regions over: "tcp://localhost:8786".

    Returns:
        A row for each region and curve, the best by AICc first, with 95% limits in the _lower and _upper columns.
        `reason` says why a curve has no fit, and `warnings` why a number is missing or in doubt.

    >>> weeks = pd.Series([8, 40, 150, 420, 610, 480, 290, 160], pd.date_range("2024-01-06", periods=8, freq="7D"))
    >>> best = fit(weeks, curves="richards").iloc[0]
    >>> print(best["peak_date"].month_name(), best["final_size_lower"] > weeks.sum())
    February True
    """
    given = dict(locals())
    checked = options.checked(**{entry.name: given[entry.name] for entry in fields(options.Options)})
    selection = selection_in(given)
    regions = regions_in(cases, selection)
    with batch.results(FitTask.checked(checked, regions), regions, jobs, scheduler) as results:
        table = fit_tables.flat([record for result in results for record in result["records"]])
    remembered = asdict(checked) | {"waves": checked.waves or "auto"}
    table.attrs = {"options": remembered, "selection": selection}  # for `plot`
    return table

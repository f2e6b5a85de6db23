"""The fitted parameters that executed notebooks hold, as one table."""

import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from epi_helpers.claims import stored
from epi_helpers.errors import InputError
from epi_runner import stored_tables
from epi_runner.hashes import NOT_A_NOTEBOOK

COLUMNS = ["notebook", *stored.COLUMNS, "source"]
FITTED = ["notebook", "region", "date", "reported", "fitted"]
_log = logging.getLogger("epi_helpers")


def results(paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> pd.DataFrame:
    """Every fitted parameter in some executed notebooks, such as those that papermill wrote.

    The columns are path, notebook, fit, region, parameter, value, error and problem. `fit` is "main" for the paper's
    stated method, and `problem` is empty for a sound fit. Then come first_day, last_day, peak_date, final_size and
    explained, which are of the row's fit; the value's 95% range, from low to high; and the fit's counted, caution and
    source. A notebook that holds no results gets a warning.
    """
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not files:
        raise InputError("No notebook was given. Pass the paths of executed notebooks, such as ['out.ipynb'].")
    tables = []
    for file in files:
        table = _read(Path(file).expanduser())
        if table.empty:
            _log.warning(f"warning: {file} holds no results. It failed, is not a paper's, or is of an earlier release.")
        table.insert(0, "path", os.fspath(file))
        tables.append(table)
    return stacked(tables, ["path", *COLUMNS])


def _read(path: Path) -> pd.DataFrame:
    remedy = "Pass the paths of executed notebooks."
    try:
        # A user may give the file any name. Results of earlier releases do not hold the notebook's, but claims do.
        names = [
            *stored_tables.kept_in(path, "results").get("notebook", []),
            *stored_tables.kept_in(path, "claims")["paper"],
        ]
        return kept_in(path, names[0] if names else path.stem)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from error
    except NOT_A_NOTEBOOK as error:
        raise InputError(f"{path} is not a notebook. {remedy}") from error


def kept_in(executed: Path, notebook: str) -> pd.DataFrame:
    """The results of one executed notebook, under the name `notebook`."""
    table = stored_tables.kept_in(executed, "results").reindex(columns=COLUMNS)
    table["notebook"] = notebook
    table = table.astype({"caution": object, "source": object})
    for column in ("value", "error", "final_size", "explained", "low", "high", "counted"):
        table[column] = _as_numbers(table[column])
    for column in ("first_day", "last_day", "peak_date"):
        table[column] = pd.to_datetime(table[column].replace("", None), format="ISO8601").astype("datetime64[s]")
    return table.fillna({"caution": "", "source": ""})


def fitted_in(executed: Path, notebook: str) -> pd.DataFrame:
    """Each report of an executed notebook's main fits, with the fitted value. Earlier releases stored none."""
    return stored_tables.kept_in(executed, "fitted").assign(notebook=notebook).reindex(columns=FITTED)


def _as_numbers(column: pd.Series) -> pd.Series:
    """A column as numbers. A result that is a date or a word stays text."""
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    is_text = numbers.isna() & column.notna() & (column != "")
    return numbers.astype(object).mask(is_text, column) if is_text.any() else numbers


def stacked(tables: Iterable[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    """Tables one below the other, or only the `columns` if none has a row."""
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)

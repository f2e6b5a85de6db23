"""Search for Greece's first day in both of Maltezos's papers, on Worldometer's counts. It writes greece.csv."""

import numpy as np
import pandas as pd
from europe import NOTEBOOK, first_days, plain, without_spike
from matching import gaps_by_chance, nearest, printed_numbers, save


def found(fits: pd.DataFrame, pair: pd.Series) -> pd.Series:
    """The fit that comes nearest to a printed pair, and how often one comes as near to a made-up pair."""
    best = nearest(fits, pair)
    return pd.concat([best, pd.Series({"by_chance": np.mean(gaps_by_chance(fits, pair) <= best["gap"])})])


if __name__ == "__main__":
    greece = NOTEBOOK.inputs({"data": "vintage"}).dataset.reports("Greece")
    in_text = printed_numbers("europe", "n", "tau", table="text").loc["Greece"]
    in_first_paper = printed_numbers("semi_gaussian", "n", "tau").loc["Greece"]
    around_its_date = plain(greece, first_days(greece[:"2020-04-05"]), pd.date_range("2020-04-03", "2020-04-07"))
    rows = {
        "europe": found(without_spike(greece[:"2020-05-09"]), in_text),
        "semi_gaussian": found(around_its_date, in_first_paper),
    }
    save(pd.DataFrame(rows).T, "greece", "paper")

"""Search for the reading and the constants that give the lattice paper's peaks. It writes lattice.csv."""

from itertools import product

import numpy as np
import pandas as pd
from matching import save

from epi_helpers.claims.printed import of_paper
from epi_runner import catalogue

MODEL = catalogue.ALL["lattice"].model()
FACTORS = np.linspace(1.615, 1.625, 11)  # all round to the printed 1.62
SWITCH_DAYS = range(18, 25)
TOLERANCE = 0.03


def gives_the_day(reading: str, C: float, switch_day: int) -> bool:
    """Whether, without the term in T, the whole city is reached on the printed day."""
    t = np.arange(1, 200)
    infected = MODEL.READINGS[reading](t, **MODEL.CITY | {"C": C, "T": 0}, switch_day=switch_day)
    return t[(infected >= MODEL.CITY["N"]).argmax()] == float(of_paper("lattice")["no_entropy.day"].text)


if __name__ == "__main__":
    keys = [key for key in MODEL.SCENARIOS if key != "lockdown"]  # no reading gives that one
    printed = np.array([float(of_paper("lattice")[f"{key}.peak"].text) for key in keys])
    choices = pd.DataFrame(product(MODEL.READINGS, FACTORS, SWITCH_DAYS), columns=["reading", "C", "switch"])
    peaks = np.array([MODEL.peaks(row.reading, C=row.C, switch_day=row.switch)[keys] for row in choices.itertuples()])
    choices["gap"] = np.abs(peaks / printed - 1).max(axis=1)
    made_up = printed * np.random.default_rng(0).uniform(0.8, 1.2, (10_000, 1, len(keys)))
    choices["by_chance"] = (np.abs(peaks / made_up - 1) < TOLERANCE).all(axis=2).any(axis=1).mean()
    choices = choices[[gives_the_day(row.reading, row.C, row.switch) for row in choices.itertuples()]]
    save(choices.nsmallest(1, "gap").set_index("reading"), "lattice", "reading")

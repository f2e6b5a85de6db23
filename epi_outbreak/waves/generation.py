"""The generation interval that a user gives."""

from epi_helpers.checks import named, number
from epi_helpers.errors import InputError

SAME_INTERVALS = "Every generation interval is taken to be the same, which gives the highest R. Give --generation-sd."


def checked(mean: object, sd: object) -> tuple[float | None, float | None]:
    """The interval's mean and standard deviation, from values of any type. None and empty text give None."""
    if mean in (None, "") and sd not in (None, ""):
        raise InputError("generation_sd needs the mean as well. Give --generation-interval.")
    return (
        None if mean in (None, "") else named("generation_interval", number(0.01, 1000), mean),
        None if sd in (None, "") else named("generation_sd", number(0, 1000), sd),
    )

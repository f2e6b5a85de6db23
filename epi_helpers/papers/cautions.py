"""Why the peak and the size of a sound fit may yet be far off."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from epi_helpers.papers.fit import Fit


def about(fit: "Fit") -> str:
    """The cautions on a sound fit, or nothing."""
    if fit.final_size < fit.counted:
        return f"its final size is {fit.final_size:,.0f}, with {fit.counted:,.0f} already counted"
    return ""

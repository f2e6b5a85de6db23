"""Least squares for any formula f(t, ...), as the papers use it, and whether a fit is sound."""

from epi_helpers.papers.fit import Fault, Fit
from epi_helpers.papers.fitter import fit_curve, fit_total, fit_two_waves
from epi_helpers.papers.hindcasts import hindcast
from epi_helpers.papers.shapes import Shape, running_total, shape_of
from epi_helpers.papers.tables import tabulate

__all__ = [
    "Fault",
    "Fit",
    "Shape",
    "fit_curve",
    "fit_total",
    "fit_two_waves",
    "hindcast",
    "running_total",
    "shape_of",
    "tabulate",
]

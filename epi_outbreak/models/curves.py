"""The curves that can be fitted to any outbreak. A new one is a file with a `CURVE`, and its name here."""

from epi_outbreak.models import moyal, pushback, richards, semi_gaussian

CURVES = {model.CURVE.name: model.CURVE for model in (semi_gaussian, moyal, pushback, richards)}

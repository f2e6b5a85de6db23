"""What a notebook starts from: a `Paper` or a `Run`, with its checked parameters, its counts and its figures."""

from epi_helpers._compat import moved
from epi_helpers.study.paper import Paper, Verdict, Verdicts
from epi_helpers.study.run import Run
from epi_helpers.study.slider import Frame, Slider

__all__ = ["Frame", "Paper", "Run", "Slider", "Verdict", "Verdicts"]
__getattr__ = moved.names_of(__name__)

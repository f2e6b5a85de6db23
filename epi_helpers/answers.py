"""An exercise's answer, which stays hidden until it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager

from IPython.utils.capture import capture_output


@contextmanager
def solution() -> Iterator[None]:
    """Gather all that the block shows or prints in one output, closed under the label "Show the answer"."""
    from epi_helpers import markup

    with capture_output(stderr=False) as captured:
        yield
    markup.show_closed(captured)

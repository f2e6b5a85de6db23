"""An exercise's answer, which stays hidden until it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager

from IPython.core.getipython import get_ipython
from IPython.utils.capture import capture_output


@contextmanager
def solution() -> Iterator[None]:
    """Gather all that the block shows or prints in one output, closed under the label "Show the answer".

    The reader's own variables are left as they were, and a solution that their changes break does not stop their run.
    """
    from epi_helpers import markup
    from epi_helpers.study.mistakes import has_reader

    namespace = getattr(get_ipython(), "user_ns", {})
    before = dict(namespace)
    with capture_output(stderr=False) as captured:
        try:
            yield
        except Exception as error:
            if not has_reader():
                raise
            print(f"This solution has no result after your changes ({type(error).__name__}: {error}).")
        finally:
            for name in namespace.keys() - before.keys():
                del namespace[name]
            namespace.update(before)
    markup.show_closed(captured)

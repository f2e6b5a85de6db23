"""The released form of an exercise's solution, whose code stands among the reader's own variables."""

from collections.abc import Iterator
from contextlib import contextmanager

from IPython.core.getipython import get_ipython
from IPython.utils.capture import capture_output

from epi_helpers import markup


@contextmanager
def solution() -> Iterator[None]:
    """Gather all that the block shows in one closed output, and leave the reader's variables as they were.

    In JupyterLab, a solution that the reader's changes break does not stop their run.
    """
    namespace = getattr(get_ipython(), "user_ns", {})
    before = dict(namespace)
    with capture_output(stderr=False) as captured:
        try:
            yield
        except Exception as error:
            if not _has_reader():
                raise
            print(f"This solution has no result after your changes ({type(error).__name__}: {error}).")
        finally:
            for name in namespace.keys() - before.keys():
                del namespace[name]
            namespace.update(before)
    markup.show_closed(captured)


def _has_reader() -> bool:
    """Papermill and nbconvert tell the kernel that it cannot ask for input."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    return request.get("content", {}).get("allow_stdin", True)

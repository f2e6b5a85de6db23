"""Installed among IPython's start-up files, so that a cell which is run before any other gets its sentence too.

It acts only where JupyterLab starts a kernel for one of our notebooks, and leaves no name behind.
"""


def _start() -> None:
    import os
    import re
    from contextlib import suppress
    from pathlib import Path

    notebook = Path(os.environ.get("JPY_SESSION_NAME", ""))
    ours = rb"from epi_helpers\.(study|toolkit\.reporting\.notebook) import"
    with suppress(OSError, ImportError):
        if notebook.suffix == ".ipynb" and re.search(ours, notebook.read_bytes()):
            from epi_helpers.study import mistakes

            mistakes.catch()


_start()
del _start

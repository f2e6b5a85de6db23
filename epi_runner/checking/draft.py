"""A copy of the project that an update may write to as it goes. The real files change at the end, or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from epi_helpers import files
from epi_helpers.claims import committed
from epi_helpers.errors import InputError
from epi_runner import snapshot
from epi_runner.checking import journal
from epi_runner.checking.journal import Change


@contextmanager
def drafted() -> Iterator[list[Change]]:
    """Within this block, the committed files are those of a copy. At its end, the list has what was changed there."""
    changes: list[Change] = []
    real = _folders()
    with snapshot.taken(with_figures=True) as root, snapshot.in_use(root):
        before = _contents(real)
        yield changes
        after = _contents(real)
    paths = [path for path in sorted(before | after) if before.get(path) != after.get(path)]
    changes += [Change(path, before.get(path), after.get(path)) for path in paths]


def _folders() -> list[Path]:
    return [files.NOTEBOOKS, committed.RESULTS, files.FIGURES]


def _contents(real: list[Path]) -> dict[Path, bytes]:
    """What the copy's files hold, by the paths of the `real` ones. A user's own data there may be large."""
    return {
        real_folder / path.relative_to(folder): path.read_bytes()
        for real_folder, folder in zip(real, _folders(), strict=True)
        for path in folder.rglob("*.ipynb" if folder == files.NOTEBOOKS else "*")
        if path.is_file()
    }


def refuse_overtaken(changes: list[Change]) -> None:
    """Refuse to replace a file that was edited, or updated by another command, since the copy was taken."""
    for change in changes:
        if journal.content(change.path) != change.before:
            raise InputError(
                f"{change.path} was changed while the update ran, and that would be lost. "
                "Nothing was written. Run the same command again."
            )

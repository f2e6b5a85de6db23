"""What the notebook about one's own outbreak starts from."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from epi_helpers.study.notebook_file import recorded_settings
from epi_helpers.study.page import Page
from epi_outbreak import own_file
from epi_runner import fonts
from epi_runner.catalogue import REPORT


class OutbreakReport(Page):
    """One run of the report. `outbreak` has the reports, and the options of their fit."""

    def _start(self) -> None:
        self.outbreak = self.checked(self._given)
        self._output_dir = self.outbreak.output_dir
        self._fonts, _ = fonts.families_for([self.outbreak.region.region])

    @staticmethod
    def checked(given: Mapping[str, Any]) -> own_file.OwnOutbreak:
        """The outbreak that the parameters name. The toolkit has no use for a reader's further parameters."""
        return own_file.inputs(
            {name: given[name] for name in ["data", "read_options", "output_dir", *recorded_settings()[REPORT]]}
        )


@contextmanager
def heard() -> Iterator[list[str]]:
    """Collect the package's warnings, for the notebook to show in its own way."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    logging.getLogger("epi_helpers").addFilter(keep)
    try:
        yield messages
    finally:
        logging.getLogger("epi_helpers").removeFilter(keep)

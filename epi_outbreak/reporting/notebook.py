"""What the notebook about one's own outbreak starts from."""

from collections.abc import Mapping
from typing import Any

from epi_helpers.study.notebook_file import recorded_settings
from epi_helpers.study.page import Page
from epi_outbreak import own_file
from epi_runner.catalogue import REPORT


class OutbreakReport(Page):
    """One run of the report. `outbreak` has the reports, and the options of their fit."""

    def _start(self) -> None:
        self.outbreak = self.checked(self._given)
        self._output_dir = self.outbreak.output_dir

    @staticmethod
    def checked(given: Mapping[str, Any]) -> own_file.OwnOutbreak:
        """The outbreak that the parameters name. The toolkit has no use for a reader's further parameters."""
        return own_file.inputs(
            {name: given[name] for name in ["data", "read_options", "output_dir", *recorded_settings()[REPORT]]}
        )

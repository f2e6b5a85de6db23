"""What the notebook about one's own outbreak starts from."""

from collections.abc import Mapping
from typing import Any

from epi_helpers.study import catalogue
from epi_helpers.study.page import Page
from epi_helpers.toolkit import own_file


class OutbreakReport(Page):
    """One run of the report. Pass `globals()` after the parameters cell. `outbreak` has the reports and the options."""

    def __init__(self, name: str, namespace: Mapping[str, Any], **stated: Any) -> None:
        super().__init__(name, namespace)
        catalogue.checked_setup(stated)
        self.outbreak = own_file.inputs(self._notebook.raw(namespace))
        self._output_dir = self.outbreak.output_dir

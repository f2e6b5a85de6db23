"""What the notebook about one's own outbreak starts from."""

from collections.abc import Mapping
from typing import Any

from epi_helpers.study.inputs import checked_setup
from epi_helpers.study.page import Page
from epi_helpers.toolkit import own_file


class OutbreakReport(Page):
    """One run of the report. Pass `globals()` after the parameters cell. `outbreak` has the reports and the options."""

    def __init__(self, name: str, namespace: Mapping[str, Any], **stated: Any) -> None:
        super().__init__(name, namespace)
        checked_setup(stated)
        # The toolkit has no use for a reader's further parameters.
        self.outbreak = own_file.inputs({key: self._notebook.raw[key] for key in self._notebook.recorded})
        self._output_dir = self.outbreak.output_dir

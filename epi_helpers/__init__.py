"""Helpers for the notebooks that reproduce five papers on epidemic curves."""

import warnings

from epi_helpers.errors import InputError

# In a notebook, importing papermill or pooch asks for a progress widget that nothing here shows.
warnings.filterwarnings("ignore", "IProgress not found")

__all__ = ["InputError"]

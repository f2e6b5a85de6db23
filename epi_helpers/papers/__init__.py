"""The papers' least-squares fits, with their weaknesses. `epi_helpers.toolkit.fitting` has the likelihood fits."""

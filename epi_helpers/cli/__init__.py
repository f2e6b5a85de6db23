"""The entry point of the command line."""

from epi_outbreak.commands.main import main

__all__ = ["main"]

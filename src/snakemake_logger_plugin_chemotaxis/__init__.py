"""Snakemake finds its plugins by the names of packages."""

from chemotaxis.workflow.console import LogHandler, LogHandlerSettings

__all__ = ["LogHandler", "LogHandlerSettings"]

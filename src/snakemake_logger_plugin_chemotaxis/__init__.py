"""Snakemake finds its plugins by the names of packages."""

from chemotaxis.pipeline.console import LogHandler, LogHandlerSettings

__all__ = ["LogHandler", "LogHandlerSettings"]

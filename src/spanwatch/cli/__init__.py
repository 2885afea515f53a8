"""The `spanwatch` command."""

from spanwatch.cli.app import main

__all__ = ["main"]

"""The `projector` command. Only this package prints or exits."""

from projector.cli.main import main

__all__ = ["main"]

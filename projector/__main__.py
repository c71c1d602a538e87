"""Lets `python -m projector` run the command."""

from projector.cli import main

main()

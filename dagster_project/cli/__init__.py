"""The `nraa` command.

Each command has a module of its name, with a `SUMMARY` for the help, `add_arguments` and `handle`. Building the
parser imports them all, so they import the library inside their functions: `nraa --help` then loads nothing heavy.
"""

from nraa.dagster_project.cli.main import main

__all__ = ["main"]

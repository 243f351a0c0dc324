"""Arguments of the commands that publish, compare and query. Nothing heavy is imported here."""

import argparse
from collections.abc import Callable


def add_publication_commands(command: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    """`command(name, summary, module)` adds a command that calls the function of its name in that module."""

"""The command line. Each subcommand is a module with `add_parser(subparsers)`, which sets `run(arguments)`."""

import argparse
import sys
from collections.abc import Sequence

from .._version import __version__
from . import demo

_COMMANDS = (demo,)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand. Bad input gives one line on standard error and a non-zero status."""
    parser = argparse.ArgumentParser(prog="seobnrv5t-fd", description="Waveforms of binary neutron stars.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.add_parser(subparsers)
    arguments = parser.parse_args(argv)
    try:
        return arguments.run(arguments) or 0
    except (ValueError, OSError) as error:
        print(f"seobnrv5t-fd: error: {error}", file=sys.stderr)
        return 1

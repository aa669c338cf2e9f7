"""Runs a command in this process, which saves the second that a new one takes to start."""

from active_consensus.cli.commands import cli


def command(*arguments):
    """Return the exit code. Bad input raises InputError."""
    return cli(list(map(str, arguments)), standalone_mode=False) or 0

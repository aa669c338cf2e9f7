"""The group of all commands. Each returns the exit code."""

import click

from ..common.version import version
from . import operator, report, runs, scenarios, sweep


@click.group(
    commands=[
        *(runs.run, runs.simulate, runs.compare, sweep.sweep, report.report),
        *(scenarios.analyze, scenarios.export, scenarios.list_scenarios),
        *(scenarios.new, scenarios.schema, operator.doctor, operator.enable, operator.stop),
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(version(), message="%(prog)s %(version)s")
def cli() -> None:
    """Keep a team of followers among moving leaders.

    SCENARIO is a file, or a name from `active-consensus list`.
    """

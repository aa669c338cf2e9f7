"""The commands that let a live team drive, and that stop it."""

from functools import partial

import click

from ..ros.executables import require_ros
from .operator import SECONDS, load_team, namespace_option, roll


def _team_command(name: str, enabled: bool, about: str) -> click.Command:
    @click.command(name, help=about)
    @click.argument("scenario", required=False)
    @click.option("--wait", type=SECONDS, default=10.0, help="Seconds to wait for confirmation.")
    @namespace_option
    def command(scenario: str | None, wait: float, namespace: str) -> int:
        loaded = load_team(scenario) if scenario else None
        require_ros()
        from ..ros.operator.console import command_team

        robots = command_team(enabled, partial(roll, loaded), wait, namespace)
        confirmed = sorted(robot for robot in robots if robots[robot])
        click.echo(f"{'Enabled' if enabled else 'Stopped'}: {', '.join(confirmed) or 'nobody'}.")
        if silent := sorted(set(robots) - set(confirmed)):
            click.echo(f"No confirmation from: {', '.join(silent)}.", err=True)
        return int(bool(silent) or not robots)

    return command


enable = _team_command(
    "enable", True, "Let every robot drive. With SCENARIO, expect all its robots."
)
stop = _team_command("stop", False, "Stop every robot. With SCENARIO, expect all its robots.")

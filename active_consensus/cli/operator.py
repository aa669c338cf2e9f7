"""The commands for a live team."""

import click

from ..deploy.doctor import blind_robots, diagnose
from ..ros.executables import require_ros
from ..scenario import load_scenario
from . import display

SECONDS = click.FloatRange(0.1, 3600)


@click.command()
@click.argument("scenario")
@click.option("--wait", type=SECONDS, default=10.0, help="Seconds to wait for a missing robot.")
def doctor(scenario: str, wait: float) -> int:
    """Check a live team's wiring, and name the remedy for each fault."""
    loaded = load_scenario(scenario)
    require_ros()
    from ..ros.operator.console import survey_team

    survey = survey_team(loaded.followers, wait)
    faults = diagnose(loaded, survey)
    if blind := sorted(blind_robots(survey)):
        display.warn([f"no scan and no obstacles, so no collision avoidance: {', '.join(blind)}."])
    for fault in faults:
        click.echo(f"{fault.robot}: {fault.problem}\n    {fault.remedy}")
    click.echo(f"Faults found: {len(faults)}. Followers checked: {len(loaded.followers)}.")
    return int(bool(faults))


def _team_command(name: str, enabled: bool, about: str) -> click.Command:
    @click.command(name, help=about)
    @click.argument("scenario", required=False)
    @click.option("--wait", type=SECONDS, default=10.0, help="Seconds to wait for confirmation.")
    def command(scenario: str | None, wait: float) -> int:
        expected = load_scenario(scenario).followers if scenario else []
        require_ros()
        from ..ros.operator.console import command_team

        robots = command_team(enabled, expected, wait)
        confirmed = sorted(robot for robot in robots if robots[robot])
        click.echo(f"{'Enabled' if enabled else 'Stopped'}: {', '.join(confirmed) or 'nobody'}.")
        if silent := sorted(set(robots) - set(confirmed)):
            click.echo(f"No confirmation from: {', '.join(silent)}.", err=True)
        return int(bool(silent) or not robots)

    return command


enable = _team_command(
    "enable", True, "Let every robot drive. With SCENARIO, expect all its followers."
)
stop = _team_command("stop", False, "Stop every robot. With SCENARIO, expect all its followers.")

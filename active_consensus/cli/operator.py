"""The commands for a live team."""

from functools import partial

import click

from ..deploy.analysis import set_up_warnings
from ..deploy.distro import check_distro, own_distro
from ..deploy.doctor import diagnose
from ..deploy.doctor_notes import cautions, sightings
from ..deploy.reports import Report
from ..deploy.survey import driven_leaders
from ..ros.executables import require_ros
from ..scenario import Scenario, load_scenario
from . import display

SECONDS = click.FloatRange(0.1, 3600)
namespace_option = click.option(
    "--namespace", default="", help="The team's, if it was launched in one."
)


@click.command()
@click.argument("scenario")
@click.option("--wait", type=SECONDS, default=10.0, help="Seconds to wait for a missing robot.")
@namespace_option
def doctor(scenario: str, wait: float, namespace: str) -> int:
    """Find what stops a live team, or would once it is enabled, and name each remedy."""
    loaded = load_scenario(scenario)
    _prepare_to_join(loaded)
    from ..ros.operator.console import survey_team

    survey = survey_team(partial(_roll, loaded), wait, namespace)
    faults = diagnose(loaded, survey)
    display.warn([*set_up_warnings(loaded), *cautions(loaded, survey)])
    for line in sightings(loaded, survey):
        click.echo(line)
    for fault in faults:
        click.echo(f"{fault.robot}: {fault.problem}\n    {fault.remedy}")
    leaders = driven_leaders(loaded, survey.reports)
    click.echo(
        f"Faults found: {len(faults)}. Followers checked: {len(loaded.followers)}. "
        f"Leaders checked: {len(leaders)}."
    )
    return int(bool(faults))


def _team_command(name: str, enabled: bool, about: str) -> click.Command:
    @click.command(name, help=about)
    @click.argument("scenario", required=False)
    @click.option("--wait", type=SECONDS, default=10.0, help="Seconds to wait for confirmation.")
    @namespace_option
    def command(scenario: str | None, wait: float, namespace: str) -> int:
        loaded = load_scenario(scenario) if scenario else None
        _prepare_to_join(loaded)
        from ..ros.operator.console import command_team

        robots = command_team(enabled, partial(_roll, loaded), wait, namespace)
        confirmed = sorted(robot for robot in robots if robots[robot])
        click.echo(f"{'Enabled' if enabled else 'Stopped'}: {', '.join(confirmed) or 'nobody'}.")
        if silent := sorted(set(robots) - set(confirmed)):
            click.echo(f"No confirmation from: {', '.join(silent)}.", err=True)
        return int(bool(silent) or not robots)

    return command


def _prepare_to_join(scenario: Scenario | None) -> None:
    require_ros()
    if scenario:
        display.warn(check_distro(scenario, own_distro()))


def _roll(scenario: Scenario | None, reports: dict[str, Report]) -> list[str]:
    return [*scenario.followers, *driven_leaders(scenario, reports)] if scenario else []


enable = _team_command(
    "enable", True, "Let every robot drive. With SCENARIO, expect all its robots."
)
stop = _team_command("stop", False, "Stop every robot. With SCENARIO, expect all its robots.")

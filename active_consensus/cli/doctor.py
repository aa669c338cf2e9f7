"""The command that checks a live team."""

from functools import partial

import click

from ..deploy.analysis import set_up_warnings
from ..deploy.doctor import diagnose
from ..deploy.doctor_notes import cautions, sightings
from ..deploy.survey import driven_leaders
from . import display
from .operator import SECONDS, load_team, namespace_option, roll


@click.command()
@click.argument("scenario")
@click.option("--wait", type=SECONDS, default=10.0, help="Seconds to wait for a missing robot.")
@namespace_option
def doctor(scenario: str, wait: float, namespace: str) -> int:
    """Find what stops a live team, or would once it is enabled, and name each remedy."""
    loaded = load_team(scenario)
    from ..ros.operator.console import survey_team

    survey = survey_team(partial(roll, loaded), wait, namespace)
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

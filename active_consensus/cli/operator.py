"""What the commands for a live team share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..deploy.distro import check_distro, own_distro
from ..deploy.reports import Report
from ..deploy.survey import driven_leaders
from ..ros.executables import require_ros

if TYPE_CHECKING:
    from ..scenario import Scenario

SECONDS = click.FloatRange(0.1, 3600)
namespace_option = click.option(
    "--namespace", default="", help="The team's, if it was launched in one."
)


def load_team(name: str) -> Scenario:
    """Load the scenario of a team that this machine can safely join."""
    from ..scenario import load_scenario  # slow to import, and a plain `stop` does without
    from . import display

    scenario = load_scenario(name)
    require_ros()
    display.warn(check_distro(scenario, own_distro()))
    return scenario


def roll(scenario: Scenario | None, reports: dict[str, Report]) -> list[str]:
    """Name the robots that should answer."""
    return [*scenario.followers, *driven_leaders(scenario, reports)] if scenario else []

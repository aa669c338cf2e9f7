"""The options that several commands share, and the scenario that they add up to."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from ..deploy.analysis import set_up_warnings
from ..report.experiment import Setup
from . import display

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
PATH = click.Path(path_type=Path)

overrides_option: Decorator = click.option(
    "--set", "overrides", multiple=True, metavar="KEY=VALUE", help="Override any scenario key."
)
seeds_option: Decorator = click.option(
    "--seeds", type=click.IntRange(1, 100_000), help="Run this many seeds, on all cores."
)
law_option: Decorator = click.option(
    "--law",
    default="",
    metavar="FILE_OR_NAME",
    help="predictive, paper, or a law of your own: its file or its entry point.",
)


def run_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        overrides_option,
        click.option("--seed", metavar="INTEGER", help="In place of the scenario's."),
        click.option("--duration", metavar="SECONDS", help="In place of the scenario's."),
        click.option(
            "--out", type=PATH, help="The output folder. One run's is runs/NAME by default."
        ),
        click.argument("scenario"),
    ):
        command = option(command)
    return command


def load_setup(
    scenario: str, overrides: Sequence[str], law: str, **shorthands: str | None
) -> Setup:
    extra = [f"{key}={value}" for key, value in shorthands.items() if value is not None]
    return Setup.load(scenario, [*overrides, *extra], law)


def warn_of(*setups: Setup) -> None:
    """Say what is doubtful about the set-ups, and each thing once."""
    warnings = (warning for setup in setups for warning in set_up_warnings(setup.scenario))
    display.warn(dict.fromkeys(warnings))

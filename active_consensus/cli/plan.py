"""The command that draws a journey's plan, and moves nothing."""

from contextlib import closing
from pathlib import Path

import click

from ..common.errors import InputError
from ..guidance.planning.floor import Floor
from ..guidance.planning.known_map import known_map
from ..guidance.planning.plan import Plan, plan_journey
from ..guidance.planning.refusal import RefusalError, place_text
from ..guidance.team import Team
from ..runs.store.output import OutputFolder
from ..scenario import load_scenario
from ..scenario.sections import Goal
from . import display
from .go import check_can_travel, parse_goal
from .options import PATH, check_figures, figures_option, overrides_option

PICTURE = "plan.png"


# Negative coordinates look like options.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("scenario")
@click.argument("place", nargs=-1, metavar="[X Y [YAW]]")
@click.option("--out", type=PATH, help="The output folder. It is runs/NAME-plan by default.")
@figures_option
@overrides_option
def plan(
    scenario: str,
    place: tuple[str, ...],
    out: Path | None,
    figures: tuple[Path, ...],
    overrides: tuple[str, ...],
) -> int:
    """Draw the map and the way to a place, or to the scenario's goals. Nothing moves."""
    from ..runs.draw.preview import draw_preview
    from ..runs.draw.style import save_figure

    check_figures(figures, plain=False)
    # A start inside a wall is drawn all the same, as a better one is read off the picture.
    loaded = load_scenario(scenario, overrides, lab_map=True, past=True)
    mistake = _mistake_in(scenario, overrides)
    if mistake and not loaded.room:
        raise mistake
    check_can_travel(loaded)
    display.warn(loaded.warnings)
    goals = [parse_goal(loaded, place)] if place else loaded.goals
    grid = known_map(loaded, goals)
    planned = [] if mistake else goals
    plans, refusal = _plan_each(Floor.of(grid), Team.of(loaded), planned, loaded.guidance.strict)
    caption = "Nothing is planned yet." if mistake else _caption(goals, plans, refusal)
    click.echo(caption)
    figure = draw_preview(loaded, grid, goals, plans, refusal, caption)
    with closing(OutputFolder(out or Path("runs", f"{loaded.name}-plan"))) as output:
        output.make_way([PICTURE], [PICTURE])
        for file in (output.path / PICTURE, *figures):
            save_figure(figure, file, cropped=True)
            click.echo(f"Picture: {file}")
    if mistake:
        raise mistake
    return int(refusal is not None)


def _mistake_in(scenario: str, overrides: tuple[str, ...]) -> InputError | None:
    try:
        load_scenario(scenario, overrides, lab_map=True)
    except InputError as mistake:
        return mistake
    return None


def _plan_each(
    floor: Floor, team: Team, goals: list[Goal], strict: bool
) -> tuple[list[Plan], RefusalError | None]:
    """Plan from each goal to the next, until one is refused."""
    plans: list[Plan] = []
    try:
        for goal in goals:
            leaders = plans[-1].leaders[-1] if plans else team.leader_starts
            plans.append(plan_journey(floor, team, leaders, goal, strict))
    except RefusalError as refusal:
        return plans, refusal
    return plans, None


def _caption(goals: list[Goal], plans: list[Plan], refusal: RefusalError | None) -> str:
    if refusal:
        return f"Refused: {refusal}."
    if not goals:
        return "There is no goal. Read one off the picture's axes, and give it as X Y."
    metres, seconds = sum(x.distance_left(0) for x in plans), sum(x.duration for x in plans)
    way = f"The way to {place_text(goals[-1].position)} is {metres:.1f} m long"
    notices = [f"On it, {notice}." for notice in dict.fromkeys(x.notice for x in plans) if notice]
    return " ".join([f"{way}, and takes {seconds:.0f} s if nothing holds the team up.", *notices])

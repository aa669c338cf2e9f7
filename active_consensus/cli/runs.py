"""The commands that run a team once, over seeds, or under several laws."""

from pathlib import Path, PurePath
from typing import Any

import click

from ..common.errors import InputError
from ..common.interrupts import caught_signals
from ..consensus.settings import ALGORITHMS
from ..deploy.loopback import MOST_PROCESSES
from ..report.experiment import Setup, simulate_into
from ..report.folder import RunLog, check_folder
from ..report.results import RESULTS, Results, Row, check_results
from ..report.sweep import PLAN
from ..report.verdict import COMPLETED, INTERRUPTED
from ..ros.executables import require_ros
from . import display
from .batch import Job, run_jobs, seeds_of
from .options import law_option, load_setup, run_options, seeds_option, warn_of


@click.command()
@run_options
@law_option
def run(out: Path | None, **options: Any) -> int:
    """Run real ROS 2 nodes, one process per follower, in the built-in simulator."""
    setup = load_setup(**options)
    warn_of(setup)
    scenario = setup.scenario
    if len(scenario.followers) > MOST_PROCESSES:
        raise InputError(f"run starts at most {MOST_PROCESSES} processes. Use simulate instead.")
    require_ros()
    from ..ros.world.runner import run_team

    out = out or Path("runs", scenario.name)
    log = setup.log(out, "ROS nodes")
    title = f"{scenario.name}: {len(scenario.followers)} follower processes"
    with display.progress(title, scenario.duration, "s") as reached:
        run_team(log, lambda frame: reached(frame.time))
    return _conclude(log, out)


@click.command()
@run_options
@law_option
@seeds_option
def simulate(out: Path | None, seeds: int | None, **options: Any) -> int:
    """Run the same team without ROS, deterministically and as fast as possible."""
    setup = load_setup(**options)
    warn_of(setup)
    scenario = setup.scenario
    if seeds:
        return _batch({scenario.name: Job({}, setup, out)}, seeds, out)
    out = out or Path("runs", scenario.name)
    log = setup.log(out, "simulation")
    with (
        caught_signals() as caught,
        display.progress(scenario.name, scenario.duration, "s") as show,
    ):

        def go_on(time: float) -> bool:
            show(time)
            return not caught

        simulate_into(log, go_on)
    return _conclude(log, out)


@click.command()
@run_options
@click.option(
    "--law",
    "laws",
    multiple=True,
    metavar="FILE_OR_NAME",
    help="A law of your own to add. Repeat it for more.",
)
@seeds_option
def compare(out: Path | None, seeds: int | None, laws: tuple[str, ...], **options: Any) -> int:
    """Simulate a scenario under both built-in laws and any of yours, side by side."""
    teams: dict[str, Job] = {}
    for law in dict.fromkeys([*ALGORITHMS, *laws]):
        label = PurePath(law).name.removesuffix(".py")
        if label in teams or not label.strip("."):
            label = f"{label}-{len(teams) + 1}"
        teams[label] = Job({"law": law}, load_setup(law=law, **options), out and out / label)
    warn_of(*(team.setup for team in teams.values()))
    code = _batch(teams, seeds or 1, out)
    return 0 if code == 1 else code  # a law that diverges is a finding here, not a failure


def _conclude(log: RunLog, out: Path) -> int:
    summary = log.finish()
    display.show_summary(summary, out)
    return {COMPLETED: 0, INTERRUPTED: 130}.get(summary["outcome"], 1)


def _batch(teams: dict[str, Job], seeds: int, out: Path | None) -> int:
    """Run each team from its own seed on, show the spread, and return the exit code."""
    jobs = [
        Job(varied, setup.with_seed(seed), folder and folder / f"seed-{seed}")
        for varied, setup, folder in teams.values()
        for seed in seeds_of(setup, seeds)
    ]
    table = _new_table(out, jobs) if out else None
    ended: list[tuple[Job, Row]] = []

    def keep(job: Job, row: Row) -> None:
        ended.append((job, row))
        if table:
            table.add(row)

    whole = run_jobs(jobs, keep)
    ended.sort(key=lambda pair: pair[1]["seed"])
    runs: dict[str, list[tuple[Setup, Row]]] = {
        label: [(job.setup, row) for job, row in ended if job.varied == team.varied]
        for label, team in teams.items()
    }
    shared = [x for x in jobs[0].setup.overrides if all(x in job.setup.overrides for job in jobs)]
    display.show_spread(runs, shared)
    if table:
        table.rows = [row for team in runs.values() for _, row in team]
        table.rewrite()
        click.echo(f"Table: {table.path}")
    return int(any(row["outcome"] != COMPLETED for _, row in ended)) if whole else 130


def _new_table(out: Path, jobs: list[Job]) -> Results:
    if (out / PLAN).exists():
        raise InputError(f"{out}: holds a sweep, whose rows would be lost. Give another --out.")
    check_results(out / RESULTS, list(jobs[0].varied))
    for job in jobs:
        if job.out:
            check_folder(job.out)
    out.mkdir(parents=True, exist_ok=True)
    return Results(out / RESULTS, list(jobs[0].varied))

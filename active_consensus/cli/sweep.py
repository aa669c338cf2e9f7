"""The command that simulates every combination of some values."""

from pathlib import Path
from typing import Any

import click

from ..common.errors import InputError
from ..consensus.plugin import load_law
from ..report.experiment import Setup
from ..report.results import Results, Row
from ..report.series import overrides_note
from ..report.sweep import FIGURE, Combination, combinations, identity, open_sweep, parse_varied
from . import display
from .batch import Job, run_jobs, seeds_of
from .options import PATH, law_option, load_setup, run_options, seeds_option, warn_of


@click.command()
@run_options
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="KEY=A,B,C",
    help="Any scenario key, or law, and its values. Repeat it for more keys.",
)
@law_option
@seeds_option
@click.option("--figure", "figures", type=PATH, multiple=True, help="Also write the figure here.")
def sweep(
    vary: tuple[str, ...],
    seeds: int | None,
    out: Path | None,
    figures: tuple[Path, ...],
    **options: Any,
) -> int:
    """Simulate every combination of some values. The same command resumes an interrupted sweep.

    It writes results.csv and sweep.pdf, into runs/NAME-sweep by default.
    """
    from ..report.style import figure_format, save_figure
    from ..report.sweep_figure import draw_sweep

    varied = parse_varied(vary)
    for key in varied.keys() & {"law", "duration"}:
        if options[key]:
            raise InputError(f"--{key} and --vary {key} contradict each other. Give one of them.")
    if "consensus.algorithm" in varied and (options["law"] or "law" in varied):
        raise InputError("A law overrides consensus.algorithm. List all laws in one --vary law=.")
    for file in figures:
        figure_format(file)
    wanted = combinations(varied)
    setups = {identity(values, varied): _load(values, **options) for values in wanted}
    warn_of(*setups.values())
    name = next(iter(setups.values())).scenario.name
    out = out or Path("runs", f"{name}-sweep")

    def setup_of(values: Combination) -> Setup:
        return setups.get(identity(values, varied)) or _load(values, **options)

    table = open_sweep(out, wanted, lambda values: setup_of(values).scenario)
    jobs = [
        Job(values, setup.with_seed(seed))
        for values, setup in zip(wanted, setups.values(), strict=True)
        for seed in seeds_of(setup, seeds or 1)
    ]
    rows = _complete(table, jobs)
    if rows:
        display.show_sweep(rows, list(varied))
        fixed = [*options["overrides"], *(f"duration={x}" for x in [options["duration"]] if x)]
        under = [f"Law: {Path(options['law']).name}"] if options["law"] else []
        figure = draw_sweep(rows, varied, ". ".join([name, *under, *overrides_note(fixed)]) + ".")
        for file in (out / FIGURE, *figures):
            save_figure(figure, file, cropped=True)
        click.echo(f"Table:  {table.path}\nFigure: {out / FIGURE}")
    if len(rows) < len(jobs):
        click.echo(f"Interrupted after {len(rows)} of {len(jobs)} runs. The same command resumes.")
    return 130 if len(rows) < len(jobs) else 0


def _load(values: Combination, overrides: tuple[str, ...], law: str, **options: Any) -> Setup:
    assignments = [f"{key}={value}" for key, value in values.items() if key != "law"]
    try:
        return load_setup(
            overrides=[*overrides, *assignments], law=values.get("law", law), **options
        )
    except InputError as error:
        message = str(error)
        for assignment in assignments:
            message = message.replace(f"--set {assignment}", f"--vary {assignment}")
        raise InputError(message) from None


def _complete(table: Results, jobs: list[Job]) -> list[Row]:
    """Run the jobs that have no row yet, sort the table, and return the rows of all the jobs."""
    keys = list(jobs[0].varied)

    def place(row: Row) -> int:
        return order.get((identity(row, keys), row["seed"]), len(jobs))

    order = {
        (identity(job.varied, keys), job.setup.scenario.data["seed"]): number
        for number, job in enumerate(jobs)
    }
    done = {place(row) for row in table.rows} - {len(jobs)}
    if done:
        click.echo(f"Resuming: {len(done)} of {len(jobs)} runs are in {table.path} already.")
    laws = {law: load_law(law).digest for law in {job.setup.scenario.law for job in jobs} - {""}}

    def keep(job: Job, row: Row) -> None:
        law = job.setup.scenario.law
        if law and load_law(law).digest != laws[law]:
            raise InputError(f"{law}: changed during the sweep. Undo that, or give another --out.")
        table.add(row)

    run_jobs([job for number, job in enumerate(jobs) if number not in done], keep)
    table.rows.sort(key=place)
    table.rewrite()
    return [row for row in table.rows if place(row) < len(jobs)]

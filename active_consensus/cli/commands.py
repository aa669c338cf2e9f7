"""The commands and their options. Each returns the exit code."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from ..common.errors import InputError
from ..common.share import share_directory
from ..consensus.settings import ALGORITHMS
from ..deploy import analysis
from ..deploy import export as exporting
from ..deploy.loopback import MOST_PROCESSES
from ..report import folder
from ..report.bag import BagReader, is_bag, read_bag, read_without_ros
from ..report.metrics import Metrics
from ..ros.executables import require_ros
from ..scenario import Scenario, load_scenario, shipped_scenarios
from ..scenario.schema import SCHEMA
from . import display, operator
from .runs import simulate_batch, simulate_watched

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
PATH = click.Path(path_type=Path)

overrides_option: Decorator = click.option(
    "--set", "overrides", multiple=True, metavar="KEY=VALUE", help="Override any scenario key."
)
seeds_option: Decorator = click.option(
    "--seeds", type=click.IntRange(1, 100_000), help="Run this many seeds, on all cores."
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


def _load_for_run(scenario: str, overrides: tuple[str, ...], **shorthands: str | None) -> Scenario:
    extra = [f"{key}={value}" for key, value in shorthands.items() if value is not None]
    loaded = load_scenario(scenario, [*overrides, *extra], simulated=True)
    display.warn(analysis.set_up_warnings(loaded))
    return loaded


def _bag_reader() -> BagReader:
    if find_spec("rosbags"):
        return read_without_ros
    if not find_spec("rosbag2_py"):  # apt has no rosbags, but ROS has a reader of its own
        raise InputError("Reading a bag needs the rosbags library: pip install rosbags")
    from ..ros.operator.bag_reader import read_with_ros

    return read_with_ros


def _conclude(run: folder.RunFolder) -> int:
    summary = run.finish()
    display.show_summary(summary, run.path)
    return {folder.COMPLETED: 0, folder.INTERRUPTED: 130}.get(summary["outcome"], 1)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
def cli() -> None:
    """Keep a team of followers among moving leaders.

    SCENARIO is a file, or a name from `active-consensus list`.
    """


@cli.command()
@run_options
def run(out: Path | None, **options: Any) -> int:
    """Run real ROS 2 nodes, one process per follower, in the built-in simulator."""
    scenario = _load_for_run(**options)
    if len(scenario.followers) > MOST_PROCESSES:
        raise InputError(f"run starts at most {MOST_PROCESSES} processes. Use simulate instead.")
    require_ros()
    from ..ros.world.runner import run_team

    log = folder.RunFolder(out or Path("runs", scenario.name), scenario, "ROS nodes")
    title = f"{scenario.name}: {len(scenario.followers)} follower processes"
    with display.progress(title, scenario.duration, "s") as reached:
        run_team(log, lambda frame: reached(frame.time))
    return _conclude(log)


@cli.command()
@run_options
@seeds_option
def simulate(out: Path | None, seeds: int | None, **options: Any) -> int:
    """Run the same team without ROS, deterministically and as fast as possible."""
    scenario = _load_for_run(**options)
    if seeds:
        return simulate_batch({scenario.name: (scenario, out)}, seeds)
    log = folder.RunFolder(out or Path("runs", scenario.name), scenario, "simulation")
    simulate_watched(log)
    return _conclude(log)


@cli.command()
@run_options
@seeds_option
def compare(out: Path | None, seeds: int | None, overrides: tuple[str, ...], **options: Any) -> int:
    """Simulate a scenario under both laws, and show them side by side."""
    teams = {
        law: (
            _load_for_run(overrides=(*overrides, f"consensus.algorithm={law}"), **options),
            out and out / law,
        )
        for law in ALGORITHMS
    }
    code = simulate_batch(teams, seeds or 1)
    return 0 if code == 1 else code  # a law that diverges is a finding here, not a failure


@cli.command()
@click.argument("scenario")
@overrides_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def analyze(scenario: str, overrides: tuple[str, ...], as_json: bool) -> None:
    """Judge stability and error bounds before anything moves."""
    result = analysis.analyze(load_scenario(scenario, overrides))
    if as_json:
        click.echo(json.dumps(asdict(result), indent=2))
    else:
        display.show_analysis(result)


@cli.command()
@click.argument("scenario")
@click.option("--out", type=PATH, required=True, help="The output folder.")
@overrides_option
@click.option("--distro", help="humble gives Fortress's names. $ROS_DISTRO by default.")
def export(scenario: str, out: Path, overrides: tuple[str, ...], distro: str | None) -> None:
    """Write ROS parameter files, a Gazebo world and the bridge's configuration."""
    loaded = load_scenario(scenario, overrides)
    display.warn(loaded.warnings)
    files = exporting.export(loaded, out, (distro or os.environ.get("ROS_DISTRO", "")).lower())
    points = "" if loaded.has_bodies else " A team of points has no Gazebo world."
    click.echo(f"Wrote {len(files)} files to {out}.{points}")


@cli.command()
@click.argument("source", metavar="DIR_OR_BAG", type=click.Path(exists=True, path_type=Path))
@click.option("--out", type=PATH, help="Where to write. Beside the recording by default.")
@click.option("--png", type=PATH, help="Also write the picture here.")
@click.option("--gif", type=PATH, help="Also write an animation here.")
@click.option("--scenario", help="For a bag: gives the robots' sizes and weights.")
def report(
    source: Path, out: Path | None, png: Path | None, gif: Path | None, scenario: str | None
) -> None:
    """Write the report of a run folder or a rosbag2 recording."""
    from ..report.picture import save_animation, save_picture

    if gif and gif.suffix.lower() != ".gif":
        raise InputError(f"--gif {gif}: the name must end in .gif.")
    if is_bag(source):
        metrics = Metrics.of(
            read_bag(source, _bag_reader(), load_scenario(scenario) if scenario else None)
        )
        summary = folder.summarise(metrics, {"scenario": source.resolve().stem, "source": "a bag"})
    elif scenario or not (source / folder.TRAJECTORY).is_file():
        raise InputError(
            f"{source}: give a run folder, which has {folder.TRAJECTORY}, or a bag. "
            "Only a bag takes --scenario."
        )
    else:
        metrics, summary = folder.read_folder(source)
    out = out or (source if source.is_dir() else source.parent)
    if is_bag(source) or out.resolve() != source.resolve():
        folder.check_folder(out)
    out.mkdir(parents=True, exist_ok=True)
    folder.write_summary(out, summary)
    folder.write_report(out, metrics, summary)
    if png:
        save_picture(metrics, summary, png)
    if gif:
        save_animation(metrics, summary, gif)
    display.show_summary(summary, out)


for _command in (operator.doctor, operator.enable, operator.stop):
    cli.add_command(_command)


@cli.command("list")
def list_scenarios() -> None:
    """List the shipped scenarios."""
    for name, path in shipped_scenarios().items():
        click.echo(f"{name:14}{path.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")


@cli.command()
@click.argument("file", type=PATH)
def new(file: Path) -> None:
    """Write a commented scenario to start from."""
    if file.exists():
        raise InputError(f"{file}: exists already. Choose another name.")
    file.write_bytes((share_directory() / "config" / "starter.yaml").read_bytes())
    click.echo(f"Wrote {file}.")


@cli.command()
def schema() -> None:
    """Print the scenario file's JSON Schema, for editors."""
    click.echo(json.dumps(SCHEMA, indent=1))

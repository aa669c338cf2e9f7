"""Simulates one run or many."""

import os
import signal
from collections.abc import Callable
from multiprocessing import Pool
from pathlib import Path

from ..common.interrupts import caught_signals
from ..report.folder import COMPLETED, RunFolder, RunLog, Summary, check_folder
from ..scenario import Scenario
from ..simulation.loop import Simulation
from . import display

_Job = tuple[str, Scenario, Path | None]


def simulate_into(log: RunLog, go_on: Callable[[float], bool] = lambda time: True) -> None:
    """Fill the log until the scenario ends, an estimate diverges, or `go_on` says no."""
    for frame in Simulation(log.scenario).frames():
        log.add(frame)
        if log.failure or not go_on(frame.time):
            return


def simulate_watched(log: RunLog) -> None:
    """Do so with a progress bar, and end early but whole on Ctrl-C."""
    scenario = log.scenario
    with (
        caught_signals() as caught,
        display.progress(scenario.name, scenario.duration, "s") as show,
    ):

        def go_on(time: float) -> bool:
            show(time)
            return not caught

        simulate_into(log, go_on)


def simulate_batch(teams: dict[str, tuple[Scenario, Path | None]], seeds: int) -> int:
    """Run each team from its own seed on, show the spread, and return the exit code."""
    jobs = [
        (label, scenario.with_seed(seed), out and out / f"seed-{seed}")
        for label, (scenario, out) in teams.items()
        for seed in range(scenario.data["seed"], scenario.data["seed"] + seeds)
    ]
    for *_, out in jobs:
        if out:
            check_folder(out)
    results: dict[str, list[Summary]] = {label: [] for label in teams}
    try:
        with (
            Pool(min(len(jobs), os.cpu_count() or 1), _leave_ctrl_c_to_parent) as pool,
            display.progress("simulating", len(jobs), "runs") as reached,
        ):
            for done, (label, summary) in enumerate(pool.imap(_one_run, jobs), start=1):
                results[label].append(summary)
                reached(done)
    except KeyboardInterrupt:
        display.show_spread(results)
        return 130
    display.show_spread(results)
    return int(any(run["outcome"] != COMPLETED for runs in results.values() for run in runs))


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _one_run(job: _Job) -> tuple[str, Summary]:
    label, scenario, out = job
    log = RunFolder(out, scenario, "simulation") if out else RunLog(scenario, "simulation")
    simulate_into(log)
    return label, log.finish() | {"seed": scenario.data["seed"]}

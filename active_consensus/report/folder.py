"""The folder that a run writes, and reading it back."""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..containment.mode import Mode
from ..scenario import Scenario, load_scenario
from ..simulation.frame import Frame
from .metrics import Metrics, Run, verdict
from .recording import Recording, TrajectoryWriter, read_trajectory

FORMAT_KEY, FORMAT = "active_consensus_run", 1
SCENARIO, TRAJECTORY, SUMMARY = "scenario.yaml", "trajectory.csv", "summary.json"
PAGE, PICTURE = "report.html", "report.png"
COMPLETED, INTERRUPTED = "completed", "interrupted"

Summary = dict[str, Any]


class RunLog:
    """Keeps a run's frames, and why its followers stopped."""

    def __init__(self, scenario: Scenario, source: str) -> None:
        self.scenario = scenario
        self.source = source
        self.failure = ""
        self._frames: list[Frame] = []
        self._modes: Counter[int] = Counter()

    def add(self, frame: Frame) -> None:
        self._frames.append(frame)
        if frame.mode.any():
            self._modes.update(frame.mode[frame.mode > 0].tolist())
            if (diverged := np.flatnonzero(frame.mode == Mode.DIVERGED)).size:
                name = self.scenario.followers[diverged[0]]
                self.failure = (
                    f"the estimate of {name} diverged at {frame.time:.1f} s. "
                    "`active-consensus analyze` gives the cause and a remedy"
                )

    def finish(self) -> Summary:
        return self._measure()[1]

    def _measure(self) -> tuple[Metrics | None, Summary]:
        scenario, step = self.scenario, self.scenario.settings.step
        complete = self._frames and self._frames[-1].time > scenario.duration - step
        summary = {
            FORMAT_KEY: FORMAT,
            "scenario": scenario.name,
            "source": self.source,
            "outcome": self.failure or (COMPLETED if complete else INTERRUPTED),
            "follower_seconds": {
                Mode(mode).name.lower(): round(ticks * step, 3)
                for mode, ticks in sorted(self._modes.items())
            },
        }
        if not self._frames:
            return None, summary | {"ok": False, "verdict": f"Nothing ran: {summary['outcome']}."}
        recording = Recording.of(scenario.followers, scenario.leaders, self._frames)
        metrics = Metrics.of(Run.of(scenario, recording))
        return metrics, summarise(metrics, summary)


class RunFolder(RunLog):
    """A run log that writes through to a folder, and touches no file but its own."""

    def __init__(self, path: Path, scenario: Scenario, source: str) -> None:
        super().__init__(scenario, source)
        self.path = path
        check_folder(path)
        path.mkdir(parents=True, exist_ok=True)
        write_summary(path, super().finish())
        for stale in (PAGE, PICTURE):
            (path / stale).unlink(missing_ok=True)
        (path / SCENARIO).write_text(scenario.to_yaml(), encoding="utf-8")
        self._file = (path / TRAJECTORY).open("w", encoding="utf-8", newline="")
        self._writer = TrajectoryWriter(
            self._file, scenario.followers, scenario.leaders, scenario.dimensions
        )

    def add(self, frame: Frame) -> None:
        self._writer.write(frame)
        super().add(frame)

    def close(self) -> None:
        self._file.close()

    def finish(self) -> Summary:
        self.close()
        metrics, summary = self._measure()
        write_summary(self.path, summary)
        if metrics:
            write_report(self.path, metrics, summary)
        return summary


def check_folder(path: Path) -> None:
    """Refuse a folder in which a run would overwrite a file that no run wrote."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: is a file. Give a folder for the output.")
    if FORMAT_KEY not in _stored_summary(path):
        for name in (SCENARIO, TRAJECTORY, SUMMARY, PAGE, PICTURE):
            if (path / name).exists():
                raise InputError(
                    f"{path / name}: is not from an earlier run, and would be overwritten. "
                    "Choose another folder for the output."
                )


def read_folder(path: Path) -> tuple[Metrics, Summary]:
    summary = _stored_summary(path)
    if summary and FORMAT_KEY not in summary:
        raise InputError(f"{path / SUMMARY}: is not a run's. Move it out of the folder.")
    if summary.get(FORMAT_KEY, FORMAT) != FORMAT:
        raise InputError(f"{path}: was written by a newer release. Upgrade the package.")
    scenario, recording = load_scenario(path / SCENARIO), read_trajectory(path / TRAJECTORY)
    if (recording.followers, recording.leaders) != (scenario.followers, scenario.leaders):
        raise InputError(f"{path}: {TRAJECTORY} and {SCENARIO} list different robots.")
    metrics = Metrics.of(Run.of(scenario, recording))
    return metrics, summarise(metrics, summary or {"scenario": path.resolve().name})


def summarise(metrics: Metrics, known: Summary) -> Summary:
    """Add the figures and the verdict to what is known of a run."""
    recording, figures = metrics.run.recording, metrics.figures()
    ok, sentence = verdict(figures)
    outcome, end = known.get("outcome", COMPLETED), float(recording.time[-1])
    if outcome == INTERRUPTED:
        sentence = f"Interrupted at {end:.1f} s. {sentence}"
    elif outcome != COMPLETED:
        ok, sentence = False, f"Stopped: {outcome}."
    team = {"followers": len(recording.followers), "leaders": len(recording.leaders)}
    header = {FORMAT_KEY: FORMAT, "outcome": outcome, "ok": ok, "verdict": sentence}
    return known | header | team | {"duration": end} | figures


def write_summary(path: Path, summary: Summary) -> None:
    (path / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")


def write_report(path: Path, metrics: Metrics, summary: Summary) -> None:
    from .page import render_page  # these take a second to import, which a batch can skip
    from .picture import save_picture

    (path / PAGE).write_text(render_page(metrics, summary), encoding="utf-8")
    save_picture(metrics, summary, path / PICTURE)


def _stored_summary(path: Path) -> Summary:
    try:
        summary = json.loads((path / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}

"""Times `active-consensus simulate` as a whole command, with its files and its report.

    python benchmarks/simulation_speed.py

Exits with 1 if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

RATE = 10


def simulate(followers: int, seconds: int) -> tuple[float, float]:
    """Return the wall time in seconds and the peak memory in MB."""
    half = 0.6 * followers**0.5 + 1
    corners = [(half, half), (-half, half), (-half, -half), (half, -half)]
    scenario = {
        "duration": seconds,
        "network": {"topology": "ring", "delay": 0.1, "jitter": 0.05, "loss": 0.1},
        "sensing": {"range": 2 * half, "noise": 0.02},
        "followers": {"count": followers},
        "leaders": {f"l{number}": list(corner) for number, corner in enumerate(corners)},
        "route": [[0, 0, 0], [seconds, 0.08 * seconds, 0]],
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "team.yaml").write_text(yaml.safe_dump(scenario))
        command = [sys.executable, "-m", "active_consensus.cli", "simulate", "team.yaml"]
        began = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"simulate failed with {followers} followers")
        return time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> int:
    steps = 20 * 600 * RATE / simulate(20, 600)[0]
    print(f"20 Burgers for 600 s: {steps:,.0f} robot-steps a second (target 12,000)")
    costs = {followers: simulate(followers, 60) for followers in (100, 1000, 10_000)}
    for followers, (seconds, memory) in costs.items():
        print(f"{followers} Burgers for 60 s: {seconds:.1f} s, {memory:.0f} MB")
    real_time = 60 / costs[1000][0]
    print(f"1,000 Burgers: {real_time:.1f} times real time (target 5)")
    growth = max(
        large / small
        for fewer in (100, 1000)
        for small, large in zip(costs[fewer], costs[10 * fewer], strict=True)
    )
    print(f"ten times the followers costs at most {growth:.1f} times as much (target 10)")
    return int(steps < 12_000 or real_time < 5 or growth > 10)


if __name__ == "__main__":
    sys.exit(main())

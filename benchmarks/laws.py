"""The two built-in laws and the classical containment protocol, on the same scenarios.

    python benchmarks/laws.py [--seeds N] [SCENARIO ...]

Each cell is a median over seeds: the share of time inside the hull, and the RMS distance of the
estimates from the observers' average. The classical protocol does not aim for that average.
"""

import argparse
from pathlib import Path
from statistics import median

import numpy as np

from active_consensus.scenario import Scenario, load_scenario
from active_consensus.simulation import simulate

CLASSICAL = Path(__file__).resolve().parents[1] / "examples" / "classical_law.py"
SCENARIOS = ["convoy", "one-observer", "handover", "handover, centred"]


def variants(name: str) -> dict[str, Scenario]:
    name, _, centred = name.partition(", ")
    overrides = centring(load_scenario(name)) if centred else []
    laws = {
        law: load_scenario(name, [*overrides, f"consensus.algorithm={law}"])
        for law in ("predictive", "paper")
    }
    return laws | {"classical": laws["predictive"].with_law(str(CLASSICAL))}


def centring(scenario: Scenario) -> list[str]:
    """Return overrides that shift the whole scene, so that the route's middle is the origin.

    The paper's law jumps by a leader's whole position whenever an observer comes or goes, so its
    error depends on where the origin is.
    """
    track = np.array(
        [scenario.leader_positions(t).mean(0) for t in np.linspace(0, scenario.duration)]
    )
    middle = (track.min(0) + track.max(0)) / 2
    overrides = []
    for role in ("followers", "leaders"):
        for name, robot in scenario.data[role].items():
            start = np.array(robot["start"], float)
            start[: len(middle)] -= middle
            overrides.append(f"{role}.{name}={{start: {start.tolist()}}}")
    return overrides


def cell(scenario: Scenario, seeds: int) -> str:
    runs = [simulate(scenario.with_seed(seed)).summary for seed in range(seeds)]
    inside, error = (median(run[key] for run in runs) for key in ("inside", "error_rms"))
    return f"{inside:.3f}, {error:.2f} m"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=SCENARIOS)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    print("| Scenario | predictive | paper | classical |\n|---|---|---|---|")
    for name in options.scenarios:
        cells = [cell(scenario, options.seeds) for scenario in variants(name).values()]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

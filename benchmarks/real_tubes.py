"""Finds synthetic tubes in real scans, along random paths, with the robots' real odometry.

    python benchmarks/real_tubes.py [DRAWS]

It needs the recordings that test/real_scans.py names. Exits with 1 if a target is missed.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from real_scans import RECORDINGS, Outcome, Recording


def report(name: str, outcomes: list[Outcome]) -> bool:
    errors = np.concatenate([outcome.errors for outcome in outcomes])
    found = len(errors) / sum(len(outcome.errors) / outcome.found for outcome in outcomes)
    lingering = sum(outcome.lingering for outcome in outcomes)
    print(
        f"{name}: found {found:.1%} (target 95%), worst draw {min(o.found for o in outcomes):.1%}"
    )
    print(f"  median error {np.median(errors):.3f} m (target 0.03)")
    print(f"  reports over 0.3 m from any tube: {sum(o.false for o in outcomes)} of {len(errors)}")
    print(f"  reports from 2 s after the tubes were taken away: {lingering} (target 0)")
    return bool(found >= 0.95 and np.median(errors) < 0.03 and not lingering)


def main() -> int:
    draws = range(int(sys.argv[1]) if sys.argv[1:] else 10)
    outcomes = {name: list(map(Recording(name).play, draws)) for name in RECORDINGS}
    met = [report(name, own) for name, own in outcomes.items()]
    report("both", [outcome for own in outcomes.values() for outcome in own])
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())

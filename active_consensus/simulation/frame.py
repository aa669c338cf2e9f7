"""What a simulator reports at each tick."""

from dataclasses import dataclass
from typing import ClassVar

from ..common.arrays import Array


@dataclass(frozen=True)
class Frame:
    """One tick. Positions and yaws list the followers, then the leaders."""

    ABSENT: ClassVar[int] = -1

    time: float
    position: Array
    yaw: Array
    estimate: Array
    active: Array
    mode: Array  # a Mode for each follower, or ABSENT

"""What a simulator reports at each tick."""

from dataclasses import dataclass, field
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
    reasons: dict[int, str] = field(default_factory=dict)  # why each stands for a sensor's fault
    failure: str = ""  # what a user's own law did wrong

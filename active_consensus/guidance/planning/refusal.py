"""Why the team cannot go to a goal."""

import math
from enum import Enum
from typing import SupportsComplex

from ...scenario.sections import Goal


class Refusal(str, Enum):
    OFF_THE_MAP = "off_the_map"  # the goal or a leader is in a wall, or on no known floor
    NO_WAY = "no_way"
    TOO_TIGHT = "too_tight"
    HEADING = "heading"
    TOO_FEW_LEADERS = "too_few_leaders"
    STRICT = "strict"  # the team could only go in file
    # The map alone would allow these two, so they may pass.
    OCCUPIED = "occupied"  # something stands on the goal
    BLOCKED = "blocked"  # something closes the only way


class RefusalError(Exception):
    """The text gives the place and the reason, and offers `nearest`, a goal that works."""

    def __init__(
        self, code: Refusal, reason: str, place: complex, nearest: Goal | None = None
    ) -> None:
        super().__init__(code, reason, place, nearest)
        self.code, self.reason, self.place, self.nearest = code, reason, complex(place), nearest

    def __str__(self) -> str:
        if self.nearest is None:
            return self.reason
        position, yaw = self.nearest
        facing = "" if math.isnan(yaw) else f" with a yaw of {yaw:.2f}"
        return f"{self.reason}. The nearest goal that works is {place_text(position)}{facing}"


def place_text(point: SupportsComplex) -> str:
    place = complex(point)
    return f"({round(place.real, 2) + 0:.2f}, {round(place.imag, 2) + 0:.2f})"

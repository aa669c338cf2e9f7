"""What a follower is told about its sensors. Nothing in it describes the room."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Senses:
    """The same for every robot of a team. The parameters of the same names say more."""

    obstacle_radius: float = 0.105
    sensing_range: float = np.inf
    field_of_view: float = 2 * np.pi
    detection_noise: float = 0.02
    trust_detections: bool = False
    marker: float = 0.0  # 0 unless leaders are found in the scans
    leader_starts: tuple[complex, ...] = ()
    open_floor: bool = False

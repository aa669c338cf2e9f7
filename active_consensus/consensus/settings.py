"""What every robot of a team must be told alike."""

from dataclasses import dataclass

ALGORITHMS = ("predictive", "paper")


@dataclass(frozen=True)
class Settings:
    """The estimator's settings, in metres and seconds."""

    team_size: int
    dimensions: int = 2
    algorithm: str = "predictive"
    law: str = ""  # a user's own, by file or entry point, in place of `algorithm`
    step: float = 0.1
    edge_weight: float = 0.0  # 0 lets the law choose
    delay: float = 0.0  # assumed on a link until its round trip has been measured
    link_timeout: float = 1.5
    detection_timeout: float = 1.0
    leader_timeout: float = 3.0
    detection_noise: float = 0.02

"""Reading and checking the one file that describes a team."""

from ..common.errors import InputError
from .loading import load_scenario, shipped_scenarios
from .model import Scenario

__all__ = ["InputError", "Scenario", "load_scenario", "shipped_scenarios"]

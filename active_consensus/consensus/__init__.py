"""Dynamic active average consensus: the laws, and the tools that judge them.

The continuous-time law and the error bounds need SciPy, which a robot's process does without,
so they are imported from `.continuous` and `.bounds`.
"""

from .interface import Inputs, Law, Neighbour, Output
from .stability import max_stable_step
from .tracking import track

__all__ = ["Inputs", "Law", "Neighbour", "Output", "max_stable_step", "track"]

"""From leaders in view to a follower's own place among them."""

from .reference import containment_reference

__all__ = ["containment_reference"]

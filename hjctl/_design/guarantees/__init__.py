"""Designs what keeps limits for ever: how far a disturbance tightens them, and the tables of the kernels' guards."""

from .guards import Duty, keeping_guard, steering_guard
from .system import System
from .tubes import Tubes

__all__ = ["Duty", "System", "Tubes", "keeping_guard", "steering_guard"]

"""Designs what keeps constraints for ever: their tightening against a disturbance, and the tables of the guards."""

from .guards import GuardRole, filter_guard, tracking_guard
from .system import System
from .tubes import Tubes

__all__ = ["GuardRole", "System", "Tubes", "filter_guard", "tracking_guard"]

"""The Mesa agents. Subclass Person for the closure model and Walker for the curfew model."""

from agents.obstacle import Obstacle
from agents.person import Person
from agents.states import Health, Period, Setting
from agents.walker import Walker

__all__ = ["Health", "Obstacle", "Period", "Person", "Setting", "Walker"]

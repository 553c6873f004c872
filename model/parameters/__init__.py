"""Every parameter, declared once."""

from model.parameters.closure import ClosureParameters
from model.parameters.common import Parameters, RiskGroup
from model.parameters.curfew import CurfewParameters, Town

__all__ = ["ClosureParameters", "CurfewParameters", "Parameters", "RiskGroup", "Town"]

"""The two models, their parameters and their policies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from model.parameters import ClosureParameters, CurfewParameters, RiskGroup, Town
from model.policies import (
    Antivirals,
    Closure,
    Curfew,
    Distancing,
    LocalClosure,
    Masks,
    Policy,
    Quarantine,
    Testing,
    Vaccination,
    Weekends,
)
from readers.errors import InputError

if TYPE_CHECKING:
    from model.closure import ClosureModel
    from model.curfew import CurfewModel

__all__ = [
    "Antivirals",
    "Closure",
    "ClosureModel",
    "ClosureParameters",
    "Curfew",
    "CurfewModel",
    "CurfewParameters",
    "Distancing",
    "InputError",
    "LocalClosure",
    "Masks",
    "Policy",
    "Quarantine",
    "RiskGroup",
    "Testing",
    "Town",
    "Vaccination",
    "Weekends",
]

_SLOW = {"ClosureModel": "model.closure", "CurfewModel": "model.curfew"}


def __getattr__(name: str) -> Any:
    # Mesa and Numba take seconds to import, and --help needs only the parameters.
    if name in _SLOW:
        return getattr(import_module(_SLOW[name]), name)
    raise AttributeError(f"module 'model' has no attribute '{name}'")

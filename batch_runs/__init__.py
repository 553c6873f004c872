"""Studies: many runs of a model, compared, stored and reported."""

from batch_runs.api import run_study
from batch_runs.scenario_file import load_study
from batch_runs.study import Scenario, Study

__all__ = ["Scenario", "Study", "load_study", "run_study"]

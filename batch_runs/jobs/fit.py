"""Fitting a study's settings to a series or to an attack rate."""

from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from batch_runs.jobs import Job
from batch_runs.jobs.compare import run_variants
from batch_runs.jobs.diagnosis import diagnose
from batch_runs.jobs.inference import Posterior, infer
from batch_runs.jobs.observation import Observation, align, first_day
from batch_runs.ranges import REPORTING, FitSettings, Range
from batch_runs.results.folder import ResultFolder
from batch_runs.running.runner import Runner
from batch_runs.running.simulation import FIT_REPLICATES, Arm
from batch_runs.study import BASELINE, Study
from batch_runs.variation import is_whole, varied
from readers.errors import InputError
from readers.files import DataFile

if TYPE_CHECKING:
    from readers.series import Series

_DEFAULT_RANGES = {
    "transmission": Range(min=0.001, max=0.2, log=True),
    "p_spread": Range(min=0.02, max=1, log=True),
}
_PREDICTIONS = 100
_LEVELS = [0.5, 0.05, 0.95]


class Problem:
    """Turns points of the unit cube into settings, and settings into reported series."""

    def __init__(self, study: Study, observation: Observation) -> None:
        if study.attack_rates:
            raise InputError("attack_rates would undo the fit. Remove it from the file.")
        name = study.parameters.transmission_name
        self.study, self.observation = study, observation
        self.ranges: dict[str, Range] = study.fit.vary or {name: _DEFAULT_RANGES[name]}
        self.scenario = study.scenario(study.fit.scenario or self._default_scenario())
        self._alone = study.changed(scenarios=[self.scenario])
        if "days" in self.ranges or self.ranges.keys() & self.scenario.parameters.keys():
            raise InputError(
                "The data or the scenario's own parameters already fix a setting that is to be "
                "fitted. Remove it from [fit.vary]."
            )
        self._whole = {
            n: n == "delay" or (n not in REPORTING and is_whole(self._alone, n))
            for n in self.ranges
        }
        for corner in (0.0, 1.0):
            self._arm_and_reporting(np.full(len(self.ranges), corner))
        self._rng = np.random.default_rng([study.seed, 1])
        self._next_replicate = FIT_REPLICATES

    def _default_scenario(self) -> str:
        """The baseline, unless a policy is to be fitted that only one scenario has."""
        if self.study.policies or not any("." in name for name in self.ranges):
            return BASELINE
        if len(self.study.compared) != 2:
            raise InputError('Say whose policy is fitted: set scenario = "..." under [fit].')
        return self.study.compared[1].name

    def values(self, point: np.ndarray) -> dict[str, float]:
        values = {}
        for (name, span), fraction in zip(self.ranges.items(), point.tolist(), strict=True):
            value = min(max(float(f"{span.at(fraction):.5g}"), span.min), span.max)
            values[name] = round(value) if self._whole[name] else value
        return values

    def study_at(self, study: Study, point: np.ndarray) -> Study:
        values = self.values(point)
        reporting = {name: values.pop(name) for name in REPORTING if name in values}
        return varied(study, values).changed(fit=study.fit.changed(**reporting))

    def _arm_and_reporting(self, point: np.ndarray) -> tuple[Arm, FitSettings]:
        study = self.study_at(self._alone, point)
        return Arm.of(study, study.scenarios[0]), study.fit

    def simulate(self, runner: Runner, points: np.ndarray) -> np.ndarray:
        """A reported series for each point, each from a replicate not used before."""
        arms, settings = zip(*map(self._arm_and_reporting, points), strict=True)
        runs = [(arm, self._next_replicate + k) for k, arm in enumerate(arms)]
        self._next_replicate += len(runs)
        runner.complete(runs)
        report = self.observation.report
        return np.array(
            [
                report(runner.journal.daily(run), fit.reporting, fit.delay, self._rng)
                for run, fit in zip(runs, settings, strict=True)
            ]
        )

    def solve(self, runner: Runner) -> Posterior:
        summarise = self.observation.summarise
        return infer(
            lambda points: summarise(self.simulate(runner, points)),
            summarise(self.observation.values),
            len(self.ranges),
            self.study.fit.simulations,
            np.random.default_rng([self.study.seed, 2]),
        )


def series_job(study: Study, series: "Series", file: DataFile, options: dict[str, Any]) -> Job:
    if series.outcome is None:
        raise InputError(
            f"{file.name}: the name of column '{series.column}' does not tell what it counts. "
            "Add --outcome cases or --outcome deaths."
        )
    notes, parameters = list(series.notes), study.parameters
    start = parameters.start_date or first_day(series)
    if parameters.start_date is None:
        notes.append(f"No start_date is set, so day 0 is the first day of the series, {start}.")
    scale = (study.fit.observed_population or parameters.people) / parameters.people
    observation = align(series, file.name, start, study.fit.holdout, scale)
    if dropped := len(series.values) - len(observation.values):
        notes.append(f"{dropped} values from before start_date are left out.")
    dated = varied(study, {"start_date": start, "days": int(observation.after[-1])})
    days = max(parameters.days, dated.parameters.days)
    problem = Problem(dated, observation)
    options = {"observed": file.model_dump(mode="json"), **options}
    return Job("fit", study, partial(_fit, problem, days), options, (file,), tuple(notes))


def attack_rate_job(study: Study, attack_rate: float) -> Job:
    if not 0 < attack_rate < 1:
        raise InputError(f"--attack-rate: {attack_rate} is not allowed. Give a share such as 0.1.")
    days, cases = study.parameters.days, attack_rate * study.parameters.people
    observation = Observation("cases", np.array([0]), np.array([days]), np.array([cases]), 1)
    work = partial(_fit, Problem(study, observation), days)
    return Job("fit", study, work, {"attack_rate": attack_rate})


def _fit(
    problem: Problem, days: int, job: Job, runner: Runner, folder: ResultFolder
) -> dict[str, Any]:
    with runner.stage("Fitting", job.study.fit.simulations + _PREDICTIONS):
        posterior = problem.solve(runner)
        rng = np.random.default_rng([job.study.seed, 3])
        drawn = rng.choice(posterior.points, _PREDICTIONS, p=posterior.weights)
        predicted = problem.simulate(runner, drawn)
    quantiles = posterior.quantiles(_LEVELS)
    estimates = pd.DataFrame(
        [problem.values(row) for row in quantiles], ["estimate", "low", "high"]
    )
    folder.write_table("estimates", estimates.T.rename_axis("setting").reset_index())
    samples = pd.DataFrame([problem.values(point) for point in posterior.points])
    folder.write_table("posterior", samples.assign(weight=posterior.weights))
    folder.write_table("fit", comparison := _comparison(problem, predicted))

    best = problem.study_at(varied(problem.study, {"days": days}), quantiles[0])
    folder.write_study("fitted.toml", best)
    return run_variants(job, runner, folder, [({}, best)]) | {
        "outcome": problem.observation.outcome,
        "fitted_scenario": problem.scenario.name,
        "ranges": {name: span.model_dump() for name, span in problem.ranges.items()},
        **diagnose(posterior, list(problem.ranges), comparison),
    }


def _comparison(problem: Problem, predicted: np.ndarray) -> pd.DataFrame:
    seen, start = problem.observation, problem.study.parameters.start_date
    low, high = np.quantile(predicted, _LEVELS[1:], axis=0)
    last_days = (seen.after - 1).tolist()
    return pd.DataFrame(
        {
            "day": last_days,
            "date": [str(start + timedelta(day)) if start else "" for day in last_days],
            "days_covered": seen.after - seen.first,
            "observed": seen.values,
            "predicted": predicted.mean(axis=0),
            "predicted_low": low,
            "predicted_high": high,
            "held_out": np.arange(len(low)) >= seen.fitted,
        }
    )

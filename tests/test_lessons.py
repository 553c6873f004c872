"""What each lesson says, against what the model does."""

from functools import cache

import pandas as pd
import pytest

from batch_runs import papers
from batch_runs.running.simulation import simulate
from batch_runs.study import BASELINE
from dashboard.lab import Lab
from dashboard.lessons import LESSONS


@pytest.fixture
def lab():
    lab = Lab()
    yield lab
    lab.close()


@cache
def runs(arm, replicates):
    return pd.DataFrame(simulate(arm, k).totals for k in range(replicates))


def right_over_left(lab, replicates=30):
    left, right = (runs(side.arm, replicates).mean() for side in lab.twin.sides)
    return right / left


def test_flattening_the_curve(lab):
    lab.choose_lesson("Flattening the curve")
    ratio = right_over_left(lab, 6)
    assert ratio["peak_ill"] == pytest.approx(2 / 3, abs=0.04) and ratio["infected"] > 0.99
    assert ratio["epidemic_days"] == pytest.approx(1.45, abs=0.05)
    lab.edit("policies.0.days_off", "0")
    lab.edit("policies.0.days", "30")
    assert right_over_left(lab, 6)["infected"] < 0.05


def test_early_against_late(lab):
    lab.choose_lesson("Early against late")
    ratio = right_over_left(lab)
    assert 0.5 < ratio["infected"] < 0.6 and ratio["person_days_lost"] == pytest.approx(1, abs=0.01)


def test_schools_against_workplaces(lab):
    lab.choose_lesson("Schools against workplaces")
    ratio = right_over_left(lab)
    assert ratio["infected"] == pytest.approx(2 / 3, abs=0.06)
    assert ratio["person_days_lost"] == pytest.approx(1.5, abs=0.05)
    for name in ("school_size", "workplace_size"):
        size = getattr(papers.swapped(LESSONS[lab.lesson].study.parameters), name)
        lab.edit(f"parameters.{name}", "{}, {}".format(*size))
    assert right_over_left(lab)["infected"] > 1.2


def test_what_masks_do(lab):
    lab.choose_lesson("What masks do")
    assert right_over_left(lab)["infected"] == pytest.approx(3 / 4, abs=0.05)
    lab.edit("policies.0.places", ["home", "school", "workplace"])
    assert right_over_left(lab)["infected"] == pytest.approx(1 / 3, abs=0.08)


def test_chance_and_replicates(lab):
    lab.choose_lesson("Chance and replicates")
    left, right = (runs(side.arm, 200)["infected"] for side in lab.twin.sides)
    assert right[0] < 0.05 * left[0] and (right >= left).mean() >= 1 / 3
    assert 0.30 < 1 - right.mean() / left.mean() < 0.55


def test_a_few_commuters(lab):
    lab.choose_lesson("A few commuters")
    assert (
        lab.left == BASELINE
        and runs(lab.twin.right.arm, 30)["attack_rate"].between(0.65, 0.77).all()
    )
    assert right_over_left(lab)["infected"] == pytest.approx(6, abs=0.6)


@pytest.mark.parametrize("name", LESSONS)
def test_the_answer_waits_for_the_end_of_the_run(lab, name):
    lab.choose_lesson(name)
    while not lab.twin.finished:
        assert not lab.revealed
        lab.step()
    lab.reset()
    assert lab.revealed
    lab.choose_lesson(name)
    assert not lab.revealed

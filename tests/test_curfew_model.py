from collections import Counter

import numpy as np
import pytest
from helpers import ENGINES, cases, curfews, daily, finish
from mesa.space import MultiGrid
from scipy import stats

from agents import Health, Obstacle, Walker
from model import Curfew, CurfewModel, InputError, Town


def test_the_papers_country_is_on_a_multigrid_one_to_a_site():
    model = CurfewModel(seed=1, engine="agents")
    for _ in range(2):
        model.step()
    assert isinstance(model.grid, MultiGrid)
    assert Counter(map(type, model.agents)) == {Walker: 26_610, Obstacle: 101}
    assert max(len(contents) for contents, _ in model.grid.coord_iter()) == 1
    assert len({agent.pos for agent in model.agents}) == 26_711


def test_the_disease_arrives_on_the_papers_days():
    log = finish(CurfewModel(seed=1, engine="compiled", days=25)).infections()
    assert log[log["source"] < 0][["town", "day"]].values.tolist() == [
        ["A", 7],
        ["B", 15],
        ["C", 22],
    ]


@pytest.mark.parametrize("engine", ENGINES)
def test_nobody_moves_or_infects_on_a_curfew_day(engine):
    model, still = curfews(engine=engine, policies=Curfew(start=4), days=20), []
    while model.running:
        before = model.positions()
        model.step()
        if np.array_equal(before, model.positions()):
            still.append(model.day - 1)
    assert still == [4, 5, 11, 12, 18, 19]
    days = set(model.infections()["day"])
    assert not days & set(still) and {3, 6, 10, 13} <= days


@pytest.mark.parametrize("engine", ENGINES)
def test_the_quarantined_never_move_or_infect(engine):
    model, found = curfews(engine=engine, days=25, flight_rate=0.3), {}
    while model.running:
        isolated, before = model.isolated(), model.positions()
        for person in isolated.tolist():
            found.setdefault(person, model.day)
        model.step()
        assert np.array_equal(before[isolated], model.positions()[isolated])
    log = model.infections()
    assert len(found) > 20 and not (log["day"] >= log["source"].map(found)).any()


def test_illness_lasts_exactly_28_days():
    table = daily(curfews(days=90))
    assert list(table["infected"]) == list(table["new_cases"].rolling(28, 1).sum())
    assert table["recovered"].iloc[-1] > 100


def test_towns_add_up_to_the_country_even_with_flights():
    model = curfews(flight_rate=0.2)
    table = daily(model)
    for state in ("susceptible", "infected", "quarantined", "recovered", "dead"):
        assert table[state].equals(table[f"{state}_A"] + table[f"{state}_B"])
    living = model.health != Health.DEAD
    in_b = model.positions()[living, 0] >= model.country.towns[1].left
    assert np.array_equal(in_b, model.town_of[living] == 1)


@pytest.mark.parametrize(("rate", "reaches"), [(0, False), (0.1, True)])
def test_only_flights_carry_it_to_a_town_with_no_case_of_its_own(rate, reaches):
    log = finish(curfews(introduction_days=0, p_detection=0, flight_rate=rate)).infections()
    assert (log["town"] == "B").any() == reaches


def test_moving_favours_no_direction_no_town_and_no_number():
    twins = [Town(name=name, width=60, height=60) for name in "AB"]
    model = curfews(towns=twins, introduction_days=(), days=100)
    steps, moves = Counter(), np.zeros(len(model.health))
    while model.running:
        before = model.positions()
        model.step()
        step = model.positions() - before
        steps.update(map(tuple, step[step.any(axis=1)].tolist()))
        moves += step.any(axis=1)
    assert len(steps) == 4 and stats.chisquare(list(steps.values())).pvalue > 0.01
    assert moves[model.town_of == 0].mean() == pytest.approx(
        moves[model.town_of == 1].mean(), rel=0.02
    )
    assert abs(stats.pearsonr(np.arange(len(moves)), moves).statistic) < 0.05


def test_a_first_case_found_before_infecting_is_a_false_start():
    sure = {"p_detection": 1, "days": 6}
    assert finish(curfews(**sure, policies=Curfew(days_off=0))).false_starts() == 2
    assert finish(curfews(p_detection=0)).false_starts() == 0


@pytest.mark.parametrize(("infectious", "first_day"), [(True, 3), (False, 4)])
def test_when_a_first_case_begins_to_infect(infectious, first_day):
    model = curfews(introduction_days=3, arrives_infectious=infectious, p_spread=1)
    assert finish(model).infections().query("source >= 0")["day"].min() == first_day


@pytest.mark.parametrize(
    ("curfew", "share_at_home"),
    [({"disobey_share": 0.25}, 0.75), ({"essential_share": 0.4}, 0.6), ({"towns": "B"}, 1 / 6)],
)
def test_exceptions_to_the_curfew(curfew, share_at_home):
    model = CurfewModel(seed=1, engine="compiled", days=1, policies=Curfew(**curfew))
    assert daily(model)["curfew_days_lost"][0] / 26_610 == pytest.approx(share_at_home, abs=0.01)


def test_a_subclass_changes_the_epidemic():
    class Careful(Walker):
        def stays_home(self):
            return self.health is not Health.SUSCEPTIBLE

    assert cases(curfews(engine="agents", person_class=Careful, days=15)) == 2
    assert cases(curfews(days=15)) > 20


@pytest.mark.parametrize(
    ("town", "cause"),
    [
        ({"people": 26}, "only 25 free sites"),
        ({"obstacles": 25}, "no room for its airport"),
        ({"density": 1.2}, "density"),
        ({"width": 5000, "height": 5000}, "over the limit"),
    ],
)
def test_an_impossible_town_is_refused_with_its_cause(town, cause):
    with pytest.raises(InputError, match=cause):
        CurfewModel(towns=[{"name": "X", "width": 5, "height": 5} | town])

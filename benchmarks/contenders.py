"""One simulator's turn in peers.py. It runs in that simulator's environment and process.

Each function builds a model and returns what runs it and counts the cases.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version

import numpy as np

PEOPLE, DAYS, FIRST_CASES, ILLNESS = 100_000, 120, 15, 7.5
Run = Callable[[], float]


def epitown(engine: str, edges: np.ndarray, people: int, seed: int) -> Run:
    from measuring import finish

    from model import ClosureModel

    model = ClosureModel(population=people, seed=1, replicate=seed, engine=engine)
    return lambda: finish(model)


def epiworldpy(edges: np.ndarray, people: int, seed: int) -> Run:
    from epiworldpy import epimodels

    model = epimodels.ModelSIR("flu", FIRST_CASES / people, 0.015, 1 / ILLNESS)
    model.agents_from_edgelist(edges[0].tolist(), edges[1].tolist(), people, False)
    model.verbose_off()
    return lambda: people - len(model.run(DAYS, seed + 1).get_agents_in_state(0))


def covasim(edges: np.ndarray, people: int, seed: int) -> Run:
    import covasim as cv

    settings = {"pop_size": people, "pop_infected": FIRST_CASES, "n_days": DAYS, "beta": 0.03}
    layer = cv.Layer(p1=edges[0], p2=edges[1], beta=np.ones(edges.shape[1]), label="a")
    sim = cv.Sim(**settings, networks=[layer], rand_seed=seed, use_waning=False, verbose=0)
    sim.initialize()
    return lambda: float(sim.run().results["cum_infections"][-1])


def starsim(edges: np.ndarray, people: int, seed: int) -> Run:
    import starsim as ss

    class Fixed(ss.Network):
        def step(self) -> None:
            """The contacts never change."""

    network = Fixed(p1=ss.uids(edges[0]), p2=ss.uids(edges[1]), beta=np.ones(edges.shape[1]))
    disease = ss.SIR(
        beta=ss.probperday(0.015),
        init_prev=ss.bernoulli(FIRST_CASES / people),
        dur_inf=ss.uniform(ss.days(6), ss.days(9)),
        p_death=ss.bernoulli(0.024),
    )
    timing = {"start": ss.days(0), "dur": ss.days(DAYS), "dt": ss.days(1)}
    sim = ss.Sim(
        n_agents=people, networks=network, diseases=disease, rand_seed=seed, verbose=0, **timing
    ).init()
    return lambda: float(sim.run().results.sir.cum_infections[-1])


def main(name: str, file: str) -> None:
    peers = {"epiworldpy": epiworldpy, "covasim": covasim, "starsim": starsim}
    build = peers.get(name) or partial(epitown, name)
    edges = np.load(file) if name in peers else np.empty((2, 0), int)
    build(edges[:, edges[1] < 1000], 1000, 0)()  # Imports and compiling are not timed.
    builds, runs, cases = [], [], []
    for seed in range({"compiled": 30, "agents": 1, "epiworldpy": 10}.get(name, 3)):
        start = time.perf_counter()
        run = build(edges, PEOPLE, seed)
        built = time.perf_counter()
        cases.append(run())
        runs.append(time.perf_counter() - built)
        builds.append(built - start)
        del run
    title = f"{name} {version(name)}" if name in peers else f"epitown, {name}"
    print(json.dumps([title, builds[0], np.mean(runs), np.mean(cases)]))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""epitown beside epiworldpy, Covasim and Starsim, on the same contacts among 100,000 people.

    python benchmarks/peers.py

The peers are installed from PyPI into .venv-peers on the first run. docs/performance.md says
where the work cannot be made the same.
"""

import json
import subprocess
import sys
import tempfile
import venv
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from contenders import PEOPLE
from measuring import ROOT, describe_machine, in_process

from model import ClosureModel

_PEERS = ("epiworldpy", "covasim", "starsim")
_ROUNDS = 5


def peers_python() -> Path:
    folder = ROOT / ".venv-peers"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([folder / "bin/python", "-m", "pip", "install", "-q", *_PEERS], check=True)
    return folder / "bin/python"


def contacts() -> np.ndarray:
    """Every pair of people who share a home, a school or a workplace."""
    population = ClosureModel(population=PEOPLE, seed=1, engine="compiled").population
    pairs = []
    for place in range(population.first_place[-1]):
        members = population.members(place)
        pairs.append(members[np.array(np.triu_indices(len(members), 1))])
    return np.stack(np.divmod(np.unique(np.hstack(pairs).T @ [PEOPLE, 1]), PEOPLE))


def main() -> None:
    describe_machine()
    python, edges = peers_python(), contacts()
    print(f"{PEOPLE:,} people, {edges.shape[1]:,} contacts, 120 days, one thread.\n")
    rounds = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "contacts.npy"), edges)
        # The two fastest take turns, so that a slow spell cannot decide their ratio.
        for name in (*["compiled", "epiworldpy"] * _ROUNDS, "covasim", "starsim", "agents"):
            interpreter = python if name in _PEERS else sys.executable
            done = in_process([interpreter, Path(__file__).with_name("contenders.py"), name, file])
            title, build, run, cases = json.loads(done.output.splitlines()[-1])
            rounds[title].append((build, run, cases, 1e6 * run / cases, done.megabytes))
    columns = ["build s", "run s", "cases", "µs a case", "peak MB"]
    table = pd.DataFrame([np.median(rows, axis=0) for rows in rounds.values()], [*rounds], columns)
    table["ratio"] = table["µs a case"] / table["µs a case"].iloc[0]
    print(table.round(dict(zip(table, (2, 3, 0, 2, 0, 1), strict=True))).to_string())


if __name__ == "__main__":
    main()

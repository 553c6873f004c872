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
from pathlib import Path

import numpy as np
from contenders import PEOPLE
from measuring import ROOT, describe_machine, in_process

from model import ClosureModel

_PEERS = ("epiworldpy", "covasim", "starsim")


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
    print(
        f"{'':<28}{'build s':>9}{'run s':>9}{'cases':>9}{'µs a case':>11}{'ratio':>8}{'peak MB':>9}"
    )
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "contacts.npy"), edges)
        del edges
        ours = None
        for name in ("compiled", "agents", *_PEERS):
            interpreter = python if name in _PEERS else sys.executable
            done = in_process([interpreter, Path(__file__).with_name("contenders.py"), name, file])
            title, build, run, cases = json.loads(done.output.splitlines()[-1])
            ours = ours or run / cases
            print(
                f"{title:<28}{build:>9.2f}{run:>9.3f}{cases:>9,.0f}{1e6 * run / cases:>11.2f}"
                f"{run / cases / ours:>8.0f}{done.megabytes:>9,.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""Finished runs, on disk from the moment they end. SQLite keeps them whole through a crash."""

import json
import sqlite3
import zlib
from pathlib import Path

import numpy as np

from batch_runs.running.simulation import Outcome, Run

Packed = tuple[str, str, bytes]


def pack(outcome: Outcome) -> Packed:
    """JSON and raw numbers, so that reading a folder never runs anything in it."""
    types = {name: "i8" if v.dtype.kind == "i" else "f8" for name, v in outcome.daily.items()}
    values = b"".join(outcome.daily[name].astype(f"<{t}").tobytes() for name, t in types.items())
    return json.dumps(outcome.totals), json.dumps(types), zlib.compress(values, 1)


class Journal:
    def __init__(self, path: Path | str = ":memory:") -> None:
        self._db = sqlite3.connect(path, isolation_level=None, timeout=0)
        # The exclusive lock keeps a second process out, and lets WAL work on network disks.
        self._db.executescript(
            """PRAGMA locking_mode = EXCLUSIVE;
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = NORMAL;
            BEGIN EXCLUSIVE;
            CREATE TABLE IF NOT EXISTS runs (
                arm TEXT, replicate INTEGER, totals TEXT, columns TEXT, daily BLOB,
                PRIMARY KEY (arm, replicate));
            COMMIT;"""
        )

    def close(self) -> None:
        self._db.close()

    def __len__(self) -> int:
        return self._db.execute("SELECT count(*) FROM runs").fetchone()[0]

    def __contains__(self, run: Run) -> bool:
        return self._select("1", run) is not None

    def add(self, run: Run, packed: Packed) -> None:
        row = (run[0].digest, run[1], *packed)
        self._db.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?)", row)

    def totals(self, run: Run) -> dict[str, float]:
        return json.loads(self._select("totals", run)[0])

    def daily(self, run: Run) -> dict[str, np.ndarray]:
        columns, packed = self._select("columns, daily", run)
        types = json.loads(columns)
        values = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(len(types), -1)
        return {n: row.view(f"<{t}") for (n, t), row in zip(types.items(), values, strict=True)}

    def _select(self, columns: str, run: Run) -> tuple:
        query = f"SELECT {columns} FROM runs WHERE arm = ? AND replicate = ?"
        return self._db.execute(query, (run[0].digest, run[1])).fetchone()

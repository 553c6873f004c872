"""Runs on a dask.distributed cluster."""

import contextlib
import logging
import time
import uuid
from concurrent.futures import CancelledError, Future
from importlib.metadata import version

from distributed import Client, KilledWorker, Worker, WorkerPlugin

from batch_runs.running.journal import Packed
from batch_runs.running.pools import Interrupted, Pool, work
from batch_runs.running.simulation import Arm
from readers import files
from readers.errors import InputError

CONNECT_SECONDS = 4
WORKERLESS_SECONDS = 60


class _Delivery(WorkerPlugin):
    """Brings the users' data files to every worker, those that join later included."""

    def __init__(self, data_files: list[files.DataFile]) -> None:
        self.name = f"epitown-{uuid.uuid4().hex}"
        self.version = version("epitown")
        self.contents = {file.sha256: file.read() for file in data_files}

    def setup(self, worker: Worker) -> None:
        if version("epitown") != self.version:
            raise RuntimeError(f"it has epitown {version('epitown')}, not {self.version}")
        files.delivered[self.name] = self.contents

    def teardown(self, worker: Worker) -> None:
        files.delivered.pop(self.name, None)


class ClusterPool(Pool):
    def __init__(self, address: str, data_files: list[files.DataFile]) -> None:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # We explain failures once.
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). "
                "Start one with 'dask scheduler' and give the address that it prints."
            ) from None
        self._delivery = _Delivery(data_files)
        try:
            self._client.register_plugin(self._delivery)
        except Exception as error:  # Whatever was raised on the other machine.
            self.close()
            raise InputError(
                f"--scheduler {address}: the cluster cannot run this study ({error}). "
                "Install the same epitown for the scheduler and every worker."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._last_seen = time.monotonic()
        self._last_check = 0.0
        self.check()

    def submit(self, arm: Arm, replicate: int) -> Future[Packed]:
        return self._executor.submit(work, arm, replicate)

    def check(self) -> None:
        now = time.monotonic()
        if now - self._last_check < 1:
            return
        self._last_check = now
        if self._client.status != "running":
            raise Interrupted(f"The scheduler at {self._address} stopped answering.")
        try:
            threads = sum(self._client.nthreads(callback_timeout=30).values())
        except (OSError, CancelledError):
            raise Interrupted(f"The scheduler at {self._address} stopped answering.") from None
        self.capacity = 3 * max(threads, 1)
        if threads:
            self._last_seen = now
        elif now - self._last_seen > WORKERLESS_SECONDS:
            raise Interrupted(
                f"The scheduler at {self._address} has had no workers for "
                f"{WORKERLESS_SECONDS} s. Start some with 'dask worker {self._address}'."
            )

    def is_lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, KilledWorker | CancelledError | OSError)

    def restart(self) -> None:
        self._last_check = 0.0
        self.check()

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # The cluster may be gone; nothing is lost.
                self._client.unregister_worker_plugin(self._delivery.name)
        self._client.close(timeout=CONNECT_SECONDS)

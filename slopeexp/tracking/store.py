"""The connection to MLflow: runs/ by default, or wherever MLFLOW_TRACKING_URI points."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from slopeexp.errors import InputError, StoreError
from slopeexp.tracking import database

RUNS, STUDY_RUNS, PASSES = "slopeexp", "slopeexp studies", "slopeexp passes"  # experiments


def redact(text: str) -> str:
    """Text without the password in any address, or the value of MLflow's secret variables."""
    for name in ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN"):
        text = text.replace(os.environ.get(name) or "\0", "***")
    return re.sub(r"(?<=://)[^/\s]*@", "***@", text)


class Store:
    def __init__(self, runs_dir: Path) -> None:
        self.folder = runs_dir.resolve()
        self._elsewhere = os.environ.get("MLFLOW_TRACKING_URI", "")
        self.uri = self._elsewhere or database.uri_of(self.folder / database.NAME)
        self.name = redact(self._elsewhere) or str(runs_dir / database.NAME)
        self.is_server = self.uri.startswith(("http", "databricks"))
        self._artifacts = None if self.is_server else (self.folder / "artifacts").as_uri()
        self._experiments: dict[str, str] = {}
        try:
            with self.guarded():
                self.client = self._connect()
                self._close_orphans()
        except StoreError as error:
            raise InputError(str(error)) from None

    @classmethod
    def existing(cls, runs_dir: Path) -> "Store | None":
        """The store, without making one where there is none."""
        return cls(runs_dir) if os.environ.get("MLFLOW_TRACKING_URI") or (runs_dir / database.NAME).is_file() else None

    def _connect(self) -> MlflowClient:
        path = self.folder / database.NAME
        (self.folder / "locks").mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "locks" / "database"):  # two processes would corrupt each other's migrations
            if not self._elsewhere:
                if not path.exists():
                    database.create(path)
                database.relocate(path, str(self._artifacts))
            client = MlflowClient(self.uri)
            client.search_experiments(max_results=1)
        return client

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn whatever goes wrong with the store into one line."""
        try:
            yield
        except (MlflowException, SQLAlchemyError, sqlite3.Error, OSError) as error:
            detail = redact(str(error)).strip().splitlines()[0][:300]
            raise StoreError(f"The store {self.name} cannot be used: {detail}") from None

    def experiment(self, name: str) -> str:
        """The id of an experiment, made if need be. A deleted one keeps its name, so the next takes a number."""
        if name not in self._experiments:
            for numbered in (name if n == 1 else f"{name} {n}" for n in count(1)):
                if self.client.get_experiment_by_name(numbered) is None:
                    with suppress(MlflowException):  # another process was quicker
                        self.client.create_experiment(
                            numbered, self._artifacts, {"mlflow.experimentKind": "custom_model_development"}
                        )
                found = self.client.get_experiment_by_name(numbered)
                if found is None:
                    raise MlflowException(f"the experiment {numbered} could not be made")
                if found.lifecycle_stage == "active":
                    self._experiments[name] = found.experiment_id
                    break
        return self._experiments[name]

    def experiments(self) -> dict[str, str]:
        """The ids of our experiments, by name."""
        with self.guarded():
            return {
                each.name: each.experiment_id
                for each in self.client.search_experiments(filter_string="name LIKE 'slopeexp%'")
            }

    def search(self, condition: str) -> Iterator[Any]:
        """Every run of ours that meets an MLflow filter, the oldest first."""
        experiments, token = list(self.experiments().values()), None
        while experiments:
            with self.guarded():
                page = self.client.search_runs(
                    experiments, condition, order_by=["attributes.start_time ASC"], page_token=token
                )
            yield from page
            if not (token := page.token):
                return

    @contextmanager
    def running(self, experiment: str, name: str, tags: dict[str, str]) -> Iterator[str]:
        """A new run's id. It ends FINISHED only if the block does, so no half-written run is ever read."""
        with self.guarded():
            run_id = self.client.create_run(self.experiment(experiment), run_name=name, tags=tags).info.run_id
            # The system frees this lock when the process dies, however it dies.
            alive = FileLock(self.folder / "locks" / f"{run_id}.run")
            alive.acquire()
        try:
            yield run_id
            with self.guarded():
                self.client.set_terminated(run_id, "FINISHED")
        except BaseException as error:
            with suppress(StoreError), self.guarded():
                self.client.set_terminated(run_id, "FAILED" if isinstance(error, Exception) else "KILLED")
                if isinstance(error, InputError):
                    self.client.delete_run(run_id)
            raise
        finally:
            alive.release()
            Path(alive.lock_file).unlink(missing_ok=True)

    def _close_orphans(self) -> None:
        for path in (self.folder / "locks").glob("*.run"):
            with suppress(Timeout, MlflowException), FileLock(path, timeout=0):
                if self.client.get_run(path.stem).info.status == "RUNNING":
                    self.client.set_terminated(path.stem, "KILLED")
                path.unlink(missing_ok=True)

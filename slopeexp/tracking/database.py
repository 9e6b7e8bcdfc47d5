"""The SQLite database under runs/: made whole or not at all, and mended when the folder has moved."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from slopeexp.errors import InputError

NAME = "mlflow.db"


def uri_of(path: Path) -> str:
    return "sqlite:///" + quote(path.as_posix(), safe="/:")


def check_writable(key: str, folder: Path) -> None:
    """Refuse a folder that cannot be made or written to, without making it."""
    try:
        nearest = next(each for each in (folder.absolute(), *folder.absolute().parents) if each.exists())
        with tempfile.TemporaryFile(dir=nearest):
            return
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{key} is {folder}, which cannot be written to ({reason}). Give another with {key}=PATH.", key
        ) from None


def create(path: Path) -> None:
    """MLflow's migrations take seconds, and a database that was stopped among them never opens again."""
    from mlflow import MlflowClient

    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-", ignore_cleanup_errors=True) as folder:
        MlflowClient(uri_of(Path(folder, NAME))).search_experiments(max_results=1)
        os.replace(shutil.copy(Path(folder, NAME), Path(folder, "whole")), path)


def relocate(path: Path, artifacts: str) -> None:
    """Point our experiments and their runs at `artifacts`. MLflow stores absolute addresses, and cannot change them."""
    with closing(sqlite3.connect(path, timeout=60)) as database, database:
        query = (
            "SELECT experiment_id, artifact_location FROM experiments WHERE name LIKE 'slopeexp%' AND "
            "artifact_location LIKE 'file:%/artifacts'"
        )
        for experiment, old in database.execute(query).fetchall():
            if old != artifacts:
                database.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", (artifacts, experiment)
                )
                database.execute(
                    "UPDATE runs SET artifact_uri = ? || '/' || run_uuid || '/artifacts' WHERE experiment_id = ?",
                    (artifacts, experiment),
                )

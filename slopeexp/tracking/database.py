"""The SQLite database under runs/: made whole or not at all, and mended when the folder has moved."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from slopeexp.errors import InputError, StoreError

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


def upgrade(path: Path) -> None:
    """Bring the database of an older MLflow up to date. A copy is upgraded, and the original is kept beside it."""
    from alembic.script import ScriptDirectory
    from mlflow.store import db_migrations

    with closing(sqlite3.connect(path, timeout=60)) as database:
        (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone() or ("",)
        known = [each.revision for each in ScriptDirectory(db_migrations.__path__[0]).walk_revisions()]
        if revision == known[0]:
            return
        if revision not in known:
            raise StoreError(f"{path} is from a newer MLflow than this one. Run: pip install --upgrade mlflow")
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-") as folder:
            with closing(sqlite3.connect(copy := Path(folder, NAME))) as target:
                database.backup(target)
            backup = shutil.copy(copy, path.with_name(f"{NAME}.{revision}.backup"))
            if subprocess.run(
                [sys.executable, "-m", "mlflow", "db", "upgrade", uri_of(copy)], capture_output=True
            ).returncode:
                raise StoreError(
                    f"{path} is from an older MLflow, and was not upgraded. Run: mlflow db upgrade {uri_of(path)}"
                )
            with closing(sqlite3.connect(copy)) as upgraded:
                upgraded.backup(database)
    print(f"{path} was upgraded for this MLflow. The old one is {backup}.", file=sys.stderr)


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

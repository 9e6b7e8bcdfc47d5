"""Result -> MLflow."""

import json
import platform
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from mlflow.entities import Metric, Param, RunTag

from slopeexp.experiment.result import NUMERICS, Result
from slopeexp.settings.schema import Settings, flatten
from slopeexp.settings.values import shown
from slopeexp.tracking import artifacts
from slopeexp.tracking.store import PASSES, Store
from slopeexp.version import VERSION

PASS_FILE = "pass.json"
_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "hydra-core", "mlflow")
_LONGEST = 4_900  # characters in a parameter or a tag


@contextmanager
def start_run(store: Store, experiment: str, name: str, settings: Settings, tags: dict[str, str]) -> Iterator[str]:
    """A run with its parameters and tags, for `log_result` to fill."""
    own = {"numerics": str(NUMERICS), "fingerprint": settings.fingerprint(), **tags}
    with store.running(
        experiment, name[:200], _provenance() | {f"slopeexp.{key}": text[:_LONGEST] for key, text in own.items()}
    ) as run_id:
        parameters: dict[str, str] = {}
        for key, value in flatten(settings.tree()):
            safe = re.sub(r"[^\w.\- ]", "_", key)  # MLflow takes few characters in a key, and a material may have any
            while safe in parameters:
                safe += "_"
            parameters[safe] = value if isinstance(value, str) else shown(value, _LONGEST)
        with store.guarded():
            store.client.log_batch(run_id, params=[Param(*pair) for pair in parameters.items()])  # type: ignore[no-untyped-call]
        yield run_id


def log_result(store: Store, run_id: str, result: Result, figures: dict[str, bytes]) -> None:
    now = int(time.time() * 1000)
    metrics = [Metric(name, float(value), now, 0) for name, value in result.metrics.items()]
    metrics += [
        Metric(name, float(value), now, int(step)) for name, curve in result.curves.items() for step, value in curve
    ]
    tags = {
        "slopeexp.curves": " ".join(result.curves),
        "slopeexp.warnings": "\n".join(result.warnings),
        "slopeexp.notes": "\n".join(result.notes),
    }
    with store.guarded(), tempfile.TemporaryDirectory(dir=store.folder, prefix=".new-") as folder:
        artifacts.write_files(Path(folder), result, figures)
        store.client.log_artifacts(run_id, folder)
        store.client.log_batch(
            run_id, metrics, tags=[RunTag(key, text[:_LONGEST]) for key, text in tags.items() if text]
        )  # type: ignore[no-untyped-call]


def log_pass(store: Store, study: str, record: dict[str, Any]) -> None:
    """Record that a study was begun, with all that its report needs besides the runs."""
    tags = _provenance() | {"slopeexp.pass": study, "slopeexp.overrides": json.dumps(record["overrides"])[:_LONGEST]}
    name = " ".join([study, *record["overrides"]])[:200]
    with (
        store.running(PASSES, name, tags) as run_id,
        store.guarded(),
        tempfile.TemporaryDirectory(dir=store.folder, prefix=".new-") as folder,
    ):
        Path(folder, PASS_FILE).write_text(json.dumps(record), encoding="utf-8")
        store.client.log_artifacts(run_id, folder)


@cache
def _provenance() -> dict[str, str]:
    tags = {
        "slopeexp.version": VERSION,
        "slopeexp.format": str(artifacts.FORMAT),
        "version.python": platform.python_version(),
    }
    tags |= {f"version.{library}": metadata.version(library) for library in _LIBRARIES}
    tags["mlflow.source.name"] = "slopeexp"
    checkout = Path(__file__).resolve().parents[2]
    if (checkout / ".git").exists():
        with suppress(OSError, subprocess.SubprocessError):
            described = ["git", "describe", "--always", "--abbrev=40", "--dirty", "--exclude=*"]
            commit = subprocess.run(
                described, cwd=checkout, capture_output=True, text=True, check=True, timeout=5
            ).stdout.strip()
            tags |= {
                "mlflow.source.git.commit": commit.removesuffix("-dirty"),
                "slopeexp.uncommitted_changes": str(commit.endswith("-dirty")).lower(),
            }
    return tags

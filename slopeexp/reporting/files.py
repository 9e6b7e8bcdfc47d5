"""Puts a report on disk, whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from slopeexp.errors import StoreError


@contextmanager
def _staging(target: Path) -> Iterator[Path]:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".new-") as folder:
            yield Path(folder)
    except OSError as error:
        raise StoreError(
            f"The report {target} could not be written ({error.strerror}). The runs are safe: `report` tries again."
        ) from None


def replace_file(target: Path, text: str) -> None:
    with _staging(target) as folder:
        (folder / "new").write_bytes(text.encode())
        os.replace(folder / "new", target)


def replace_folder(target: Path, files: Mapping[str, str | bytes]) -> None:
    """Whatever else a user keeps in the folder stays, but for figures and tables that the report no longer has."""
    with _staging(target) as folder:
        if target.is_dir():
            shutil.copytree(
                target, folder / "new", ignore=shutil.ignore_patterns("figure_*.png", "table_*.csv", "table_*.tex")
            )
        for name, content in files.items():
            (folder / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / "new" / name).write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            if target.is_dir():
                target.rename(folder / "old")
            (folder / "new").rename(target)
        finally:
            if not target.exists() and (folder / "old").exists():
                (folder / "old").rename(target)

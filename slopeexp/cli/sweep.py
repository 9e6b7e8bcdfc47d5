"""One run, or a sweep."""

import json
import secrets
import shlex
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from slopeexp.cli.composition import Composition, compose
from slopeexp.cli.overrides import Places, expand, take_places
from slopeexp.errors import InputError
from slopeexp.settings.values import shown
from slopeexp.tracking.database import check_writable

# What follows the checks is imported after them, so that bad input is refused at once.
if TYPE_CHECKING:
    from slopeexp.cli.jobs import Job
    from slopeexp.experiment.result import Result

_THESIS_SLOPES = ("undrained26", "undrained45", "undrained55", "undrained63", "cphi45", "cphi55", "cphi63")


def show_settings(arguments: Sequence[str], *, multirun: bool) -> int:
    from slopeexp.settings.document import yaml_text

    runs, _ = expand(take_places(arguments)[1], multirun=multirun)
    print("---\n".join(yaml_text(compose(overrides).settings.tree()) for overrides in runs), end="")
    return 0


def run_sweep(arguments: Sequence[str], *, multirun: bool) -> int:
    places, rest = take_places(arguments)
    compositions, varied = _checked(rest, multirun=multirun, folders=places.folders)

    from slopeexp.cli.engines import engine
    from slopeexp.cli.terminal import print_summary, say
    from slopeexp.reporting.sweep_report import write_sweep_report
    from slopeexp.tracking.reading import sweeps
    from slopeexp.tracking.store import Store

    jobs = _jobs(compositions, varied, rest)
    with engine(places) as execute_all:
        store = Store(places.runs_dir)
        tally = execute_all(store, jobs)
    if tally.finished:
        print_summary(tally.finished)
        if any(_differs_from_thesis(each) for each in compositions):
            say("These follow the stated equations; convention=han2021 gives the values printed in Han (2021).")
    try:
        if tally.finished and not tally.interrupted and not tally.unrecorded:
            ((sweep, runs),) = sweeps(store, jobs[0].tags["sweep"]).items()
            say(f"Report: {write_sweep_report(places.reports_dir, sweep, runs)}")
            say(f"MLflow: {ui_command(places)}")
    finally:
        status = tally.conclude()
    return status


def run_one(arguments: Sequence[str], *, track: bool) -> "Result":
    places, rest = take_places(arguments)
    compositions, varied = _checked(rest, multirun=False, folders={"runs_dir": places.runs_dir} if track else {})
    from slopeexp.cli.cluster import backends

    with backends(places.dask, places.runs_dir) as backend_for:
        if not track:
            from slopeexp.experiment.run import run

            result = run(compositions[0].settings, backend=backend_for(compositions[0].settings))
            result.warnings += compositions[0].remarks()
            return result
        from slopeexp.cli.jobs import execute
        from slopeexp.tracking.store import Store

        recording, result = execute(Store(places.runs_dir), _jobs(compositions, varied, rest)[0], backend_for)
    result.warnings += filter(None, [recording.problem])
    return result


def ui_command(places: Places) -> str:
    return shlex.join(
        [
            "python",
            "-m",
            "slopeexp",
            "ui",
            *([f"runs_dir={places.runs_dir}"] if places.runs_dir != Places.runs_dir else []),
        ]
    )


def _checked(
    arguments: Sequence[str], *, multirun: bool, folders: dict[str, Path]
) -> tuple[list[Composition], list[dict[str, str]]]:
    """Every run's settings, and its value of each swept key. No run starts unless all can."""
    runs, swept = expand(arguments, multirun=multirun)
    compositions = [compose(overrides) for overrides in runs]
    for key, folder in folders.items():
        check_writable(key, folder)

    from slopeexp.experiment.run import check

    for each in compositions:
        try:
            check(each.settings)
        except InputError as error:
            raise each.blame(error) from None
    return compositions, [{key: shown(value, 200) for key, value in overrides if key in swept} for overrides in runs]


def _jobs(compositions: list[Composition], varied: list[dict[str, str]], arguments: Sequence[str]) -> list["Job"]:
    from slopeexp.cli.jobs import Job

    command = shlex.join(["python", "-m", "slopeexp", *(["-m"] if len(compositions) > 1 else []), *arguments])
    tags = {
        "sweep": f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}",
        "sweep_size": str(len(compositions)),
        "command": command,
    }
    return [
        Job(
            each.settings,
            _name(each, own),
            tags | {"position": str(place), "varied": json.dumps(own)},
            own,
            list(each.remarks()),
        )
        for place, (each, own) in enumerate(zip(compositions, varied, strict=True))
    ]


def _name(composition: Composition, varied: dict[str, str]) -> str:
    """What sets a run apart: from the rest of its sweep, or else from the defaults."""
    if varied:
        return " ".join(f"{key}={text}" for key, text in varied.items())
    settings, document = composition.settings, composition.document
    changes = [f"{key}={shown(value, 24)}" for key, value in composition.overrides if key not in ("slope", "method")]
    return shown(
        " ".join(
            [document.path.stem if document else settings.slope.name or "section", settings.method.name, *changes]
        ),
        60,
    )


def _differs_from_thesis(composition: Composition) -> bool:
    settings = composition.settings
    return (
        settings.slope.name in _THESIS_SLOPES
        and settings.convention.name == "standard"
        and settings.method.name != "deterministic"
    )

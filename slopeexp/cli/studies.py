"""The commands `study` and `report`."""

import json
from collections.abc import Sequence
from pathlib import Path

from slopeexp.cli.groups import options
from slopeexp.cli.overrides import Places, take_places
from slopeexp.cli.study_file import Record, plan_study, read_study
from slopeexp.cli.sweep import ui_command
from slopeexp.cli.terminal import say
from slopeexp.errors import InputError, suggestion
from slopeexp.reporting.plan import Plan
from slopeexp.reporting.study_report import write_study_report
from slopeexp.reporting.sweep_report import write_sweep_report
from slopeexp.tracking import reading
from slopeexp.tracking.database import check_writable
from slopeexp.tracking.store import STUDY_RUNS, Store
from slopeexp.tracking.writing import log_pass


def study(name: str, arguments: Sequence[str]) -> int:
    from slopeexp.cli.engines import engine
    from slopeexp.cli.jobs import Job
    from slopeexp.experiment.run import check

    if not name:
        raise InputError(f"study needs a name: one of {', '.join(options('study'))}, or the path of a study file.")
    places, overrides = take_places(arguments)
    record, document = read_study(name)
    record["overrides"] = overrides
    plan = plan_study(record, document)
    for key, folder in places.folders.items():
        check_writable(key, folder)
    geometries = {
        (run.settings.slope, run.settings.search, run.settings.method.solver, run.settings.method.element_size): run
        for run in plan.runs().values()
    }
    for run in geometries.values():
        try:
            check(run.settings)
        except InputError as error:
            raise InputError(f"{document.path}: in the run {run.overrides[:200]}: {error}") from None

    with engine(places) as execute_all:
        store = Store(places.runs_dir)
        log_pass(store, plan.name, record)
        found, runs, tags = reading.by_fingerprint(store), plan.runs(), {"study": plan.name, "command": plan.command}
        missing = [run for fingerprint, run in runs.items() if fingerprint not in found]
        counts = f"{len(runs)} runs, {len(runs) - len(missing)} already in the store, {len(missing)} to make"
        say(f"Study {plan.name}: {counts}.")
        tally = execute_all(
            store, [Job(run.settings, run.overrides, tags, experiment=STUDY_RUNS, figures=False) for run in missing]
        )
    try:
        if not tally.interrupted and not tally.unrecorded and _write(places, plan, store):
            say(f"MLflow: {ui_command(places)}")
    finally:
        status = tally.conclude()
    return status


def report(name: str, arguments: Sequence[str]) -> int:
    places, overrides = take_places(arguments)
    check_writable("reports_dir", places.reports_dir)
    store = Store.existing(places.runs_dir)
    passes, sweeps = (reading.passes(store), reading.sweeps(store)) if store else ({}, {})
    if not name and overrides:
        raise InputError(f"{overrides[0]} chooses a pass of a study, so report needs the study's name.")
    if not name and not passes and not sweeps:
        say(f"There are no runs in {places.runs_dir}, so no report was changed. To make some: python -m slopeexp")
    for sweep in [each for each in sweeps if name in ("", each)]:
        say(f"Report: {write_sweep_report(places.reports_dir, sweep, sweeps[sweep])}")
    for each in passes if not name else [] if name in sweeps else [name]:
        _write(places, plan_study(_record(each, overrides, passes)), store)
    return 0


def _record(name: str, overrides: list[str], passes: dict[str, list[reading.StoredRun]]) -> Record:
    """The latest pass, or the one with these overrides. Only a study that was never begun is read from its file."""
    recorded = passes.get(name) or passes.get(Path(name).stem)
    if not recorded:
        if name.lower() not in options("study") and not Path(name).is_file():
            raise InputError(f"Unknown report {name}. {suggestion(name, sorted({*passes, *options('study')}))}")
        return read_study(name)[0] | {"overrides": overrides}
    alike = [run for run in recorded if overrides and run.tags["overrides"] == json.dumps(overrides)]
    record = reading.pass_record((alike or recorded)[-1])
    return record | {"overrides": overrides or record["overrides"]}


def _write(places: Places, plan: Plan, store: Store | None) -> bool:
    found = reading.by_fingerprint(store) if store else {}
    if not plan.runs().keys() & found.keys():
        say(
            f"None of the runs of {plan.name} is in the store, so its report was left alone. "
            f"To make them: {plan.command}"
        )
        return False
    folder, account = write_study_report(places.reports_dir, plan, found)
    for text in account:
        say(text)
    say(f"Report: {folder / 'report.html'}, and README.md beside it")
    return True

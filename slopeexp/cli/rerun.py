"""The command `rerun`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from slopeexp.cli.cluster import backends
from slopeexp.cli.jobs import Job, execute
from slopeexp.cli.overrides import take_places
from slopeexp.cli.terminal import print_summary, progress_bar, say
from slopeexp.errors import InputError
from slopeexp.experiment.result import NUMERICS, Result
from slopeexp.reporting.summary import Line
from slopeexp.settings.schema import APPROXIMATIONS
from slopeexp.settings.validation import validate
from slopeexp.simd.jit import processor
from slopeexp.tracking.database import check_writable
from slopeexp.tracking.reading import find_run
from slopeexp.tracking.store import Store

_ROUNDING = 1e-4  # relative: float32 arithmetic differs this little between processors
_SEARCHED = 2e-3  # and a search for design points can then stop a step apart, which moves Pf this little
_COSTS = ("evaluations", "unit_cov", "iterations", "share_")  # such a step changes these, and they are no answer


def rerun(run_id: str, arguments: Sequence[str]) -> int:
    places, rest = take_places(arguments)
    if not run_id or rest:
        raise InputError("rerun takes a RUN_ID, and no settings. To change a run, give its settings.yaml as case=FILE.")
    store = Store.existing(places.runs_dir)
    stored = find_run(store, run_id)
    assert store is not None
    check_writable("runs_dir", places.runs_dir)
    job = Job(validate(stored.settings), f"rerun of {stored.name}", {"rerun_of": stored.id})
    with backends(places.dask, places.runs_dir) as backend_for, progress_bar(1) as bar:
        bar.begin(job.name)
        recording, result = execute(store, job, backend_for, bar.advance)
    if recording.problem:
        say(recording.problem, "red", error=True)
    before = Line(stored.id, "stored", {}, stored.metrics, stored.warnings, stored.notes)
    print_summary([before, Line(recording.id, "again", {}, result.metrics, result.warnings, result.notes)])

    if not list(_differences(stored.result, result, 0.0)):
        say("The same: every metric and every realisation is identical.", "green")
        return 0
    tolerance = _SEARCHED if "design_points" in stored.metrics else _ROUNDING
    differences = list(_differences(stored.result, result, tolerance))
    if not differences:
        say(f"The same, to rounding: no result differs by more than {tolerance:.2%}.", "green")
        return 0
    same_numerics = stored.tags["numerics"] == str(NUMERICS)
    if same_numerics and stored.tags.get("processor") != processor() and _steered_apart(stored.result, result):
        say("The same, to sampling error: on another kind of processor, this method draws some other samples.", "green")
        return 0
    say(f"Different: {'; '.join(differences)}.", "red")
    if not same_numerics:
        say(f"The run was made by slopeexp {stored.tags['version']}, whose calculation has since been changed.")
    elif stored.tags.get("processor", processor()) != processor():
        say(f"The run was made on another kind of processor ({stored.tags['processor']}), which rounds differently.")
    return 1


def _steered_apart(old: Result, new: Result) -> bool:
    """Whether the method steers its samples by computed values, which rounding can tip, and the answers still agree."""
    if old.settings["method"]["name"] not in ("subset", "importance", *APPROXIMATIONS):
        return False
    tolerances = {"fs_deterministic": _ROUNDING, "pf": max(_SEARCHED, 2 * old.metrics.get("pf_cov", 0))}
    return all(
        math.isclose(old.metrics.get(name, math.nan), new.metrics.get(name, math.nan), rel_tol=tolerance)
        for name, tolerance in tolerances.items()
    )


def _differences(old: Result, new: Result, tolerance: float) -> Iterator[str]:
    for name, before in old.metrics.items():
        after = new.metrics.get(name, math.nan)
        if name == "seconds" or (tolerance and name.startswith(_COSTS)):
            continue
        floor = tolerance if name.startswith(("beta", "importance_")) else 0  # on a scale of one, and may be 0
        if not math.isclose(before, after, rel_tol=tolerance, abs_tol=floor):
            yield f"{name} was {before:.7g} and is {after:.7g}"
    if "fs" in old.realisations:
        was, now = old.realisations["fs"], new.realisations.get("fs", np.zeros(0))
        changed = (
            (~np.isclose(was, now, rtol=tolerance, atol=0, equal_nan=True)).sum()
            if was.shape == now.shape
            else len(was)
        )
        if changed:
            yield f"FS differs in {changed:,} of {len(was):,} realisations"

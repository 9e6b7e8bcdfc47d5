"""Checks that join the keys of lenses, water, consolidation and the earlier state."""

from slopeexp.errors import refusal, suggestion
from slopeexp.settings.partial import Faults
from slopeexp.settings.seepage import Seepage
from slopeexp.settings.slope import Earlier, Slope
from slopeexp.settings.soil import Soil
from slopeexp.settings.water import Water

MOST_PRELOADS = 20
MOST_LENSES = 500
MOST_CORNERS = 20_000  # of all the lenses
MOST_REFERENCES = 50
_SOURCES = ("line", "grid", "seepage")  # of the pore pressure
_OF_A_LINE = ("rise", "phreatic", "references", "drawdown")


def check_section(slope: Slope, soil: Soil, faults: Faults) -> None:
    names = list(soil.materials or ())
    faults.run(_check_state, "slope", slope, names, faults)
    tied = [name for group in soil.correlated for name in group]
    for name in tied:
        if name not in names or tied.count(name) > 1:
            why = "twice. Join those groups." if name in names else "which is not in soil.materials."
            raise refusal("soil.correlated", f"names {name}, {why}")
    if len(slope.preloads) > MOST_PRELOADS:
        raise refusal("slope.preloads", f"has {len(slope.preloads)} entries; the most is {MOST_PRELOADS}.")
    states: dict[str, Slope | Earlier] = {"slope": slope, **slope.past}
    for key, state in states.items():
        if isinstance(state.water, Water) and state.water.seepage:
            _check_seepage(f"{key}.water.seepage", state.water.seepage, slope, soil, faults)
    for key, earlier in slope.past.items():
        _check_state(key, earlier, names, faults)
        for name in ("rise", "drawdown"):
            if isinstance(earlier.water, Water) and getattr(earlier.water, name) != Water.model_fields[name].default:
                raise refusal(f"{key}.water.{name}", "does not go with an earlier state; remove it.")


def _check_seepage(key: str, seepage: Seepage, slope: Slope, soil: Soil, faults: Faults) -> None:
    if not seepage.heads:
        raise refusal(
            f"{key}.heads",
            "is missing, so no water enters. Give the reservoir or the water table as [{head: LEVEL, line: [[x, y], "
            "[x, y]]}].",
        )
    if slope.ground is None:
        raise refusal(key, "needs a section with sides; give slope.ground and slope.base in place of slope.height.")
    for name, material in soil.by_key().items():
        if material.k is None and (not slope.soils or name.removeprefix("soil.materials.") in slope.soils):
            faults.add(f"{name}.k", f"is missing; {key} needs each soil's permeability, in m/s, such as 1e-6.")


def _check_state(key: str, state: Slope | Earlier, names: list[str], faults: Faults) -> None:
    def check_name(where: str, name: str) -> None:
        if name not in names:
            cure = suggestion(name, names) if names else "Define it there."
            raise refusal(where, f"names {name}, which is not in soil.materials. {cure}")

    lenses = state.lenses or ()
    if len(lenses) > MOST_LENSES or sum(len(lens.polygon) for lens in lenses) > MOST_CORNERS:
        raise refusal(f"{key}.lenses", f"may have {MOST_LENSES} entries, and {MOST_CORNERS:,} points in all.")
    for place, lens in enumerate(lenses):
        faults.run(check_name, f"{key}.lenses.{place}.soil", lens.soil)
    for place, load in enumerate(state.surcharges or ()):
        for name in load.consolidation if isinstance(load.consolidation, dict) else ():
            check_name(f"{key}.surcharges.{place}.consolidation", name)
    if isinstance(state.water, Water):
        _check_water(f"{key}.water", state.water)


def _check_water(key: str, water: Water) -> None:
    given = [name for name in _SOURCES if getattr(water, name) is not None]
    if not given:
        raise refusal(f"{key}.line", f"is missing; give one of {', '.join(_SOURCES)}.")
    if len(given) > 1:
        raise refusal(f"{key}.{given[1]}", f"does not go with {key}.{given[0]}, which it replaces; remove one.")
    for name in _OF_A_LINE if water.line is None else ():
        if getattr(water, name) != Water.model_fields[name].default:
            raise refusal(f"{key}.{name}", f"needs {key}.line, and does not go with {given[0]}; remove one of them.")
    if water.phreatic and water.references:
        raise refusal(f"{key}.phreatic", "does not go with references, which give the head themselves; remove it.")
    if len(water.references) > MOST_REFERENCES:
        raise refusal(f"{key}.references", f"has {len(water.references)} entries; the most is {MOST_REFERENCES}.")
    for place, reference in enumerate(water.references):
        if reference.above is None and reference.below is None:
            raise refusal(f"{key}.references.{place}.above", "is missing; give the head above the line, or below it.")

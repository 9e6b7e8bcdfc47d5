"""Overrides and a case file -> the settings of one run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from slopeexp.cli.groups import CONF, compose_groups, options
from slopeexp.errors import InputError
from slopeexp.ground.soil import PROPERTIES
from slopeexp.settings.document import Document, read_document
from slopeexp.settings.layering import Override, layer
from slopeexp.settings.schema import (
    APPROXIMATIONS,
    BOUND_SOLVERS,
    CONTINUUM_SOLVERS,
    MONTE_CARLO,
    SLICE_SOLVERS,
    SOLVERS_OF,
    Search,
    Settings,
    Tree,
    flatten,
)
from slopeexp.settings.tree import find_file, normalise
from slopeexp.settings.validation import validate


@dataclass(frozen=True)
class Composition:
    settings: Settings
    overrides: Sequence[Override]  # but for the case
    document: Document | None  # the case file

    def blame(self, error: InputError) -> InputError:
        return _blame(error, self.document, self.overrides)

    def remarks(self) -> Iterator[str]:
        """Where the command line may not do what its author meant."""
        settings = self.settings
        resolved = dict(flatten(settings.tree()))
        idle = _idle_keys(settings)
        scatter = any(name.endswith(".cov") and cov for name, cov in resolved.items())
        random = scatter and settings.method.name != "deterministic"
        for key, value in self.overrides:
            key = key.lower()
            if key in idle:
                yield f"{key} has no effect {idle[key]}."
            is_property = key.startswith("soil.") and key.rpartition(".")[2] in PROPERTIES
            if random and is_property and not isinstance(value, dict | None):
                yield f"{key} is a plain number, so it is not random. To change only its mean, set {key}.mean."


def compose(overrides: Sequence[Override]) -> Composition:
    name = next((value for key, value in reversed(overrides) if key.lower() == "case"), None)
    overrides = [(key, value) for key, value in overrides if key.lower() != "case"]
    document, case = (None, {}) if name is None else read_case(Path(), name)
    try:
        return Composition(resolve(case, overrides), overrides, document)
    except InputError as error:
        raise _blame(error, document, overrides) from None


def read_case(folder: Path, name: str) -> tuple[Document, Tree]:
    """A case by its path from a folder, or else one of the built-in examples by its name."""
    path = find_file(folder, name)
    document = read_document(CONF / "case" / f"{name}.yaml" if name in options("case") and not path.is_file() else path)
    try:
        return document, normalise(document.tree, document.path.parent)
    except InputError as error:
        raise document.locate(error) from None


def resolve(case: Tree, overrides: Sequence[Override]) -> Settings:
    return validate(layer(compose_groups, case, overrides))


def _blame(error: InputError, document: Document | None, overrides: Sequence[Override]) -> InputError:
    """Point into the case file, unless the key at fault came from the command line."""
    at_fault = f"{error.key}.".lower()
    typed = any(
        at_fault.startswith(f"{key}.".lower()) or f"{key}.".lower().startswith(at_fault) for key, _ in overrides
    )
    return document.locate(error) if document and error.key and not typed else error


def _idle_keys(settings: Settings) -> dict[str, str]:
    method, search = settings.method, settings.search
    idle: dict[str, str] = {}
    if settings.field.name == "homogeneous":
        keys = ("theta_h", "theta_v", "length", "correlation", "generator", "mesh", "box")
        idle |= {f"field.{key}": "with field=homogeneous" for key in keys}
    if search.name in ("auto", "noncircular") or search.circle or search.points:
        idle |= {f"search.{key}": f"with search={search.name}" for key in ("centres", "count")}
    if search.name in ("grid", "fixed"):
        idle["search.surfaces"] = f"with search={search.name}"
    if settings.field.generator != "kl":
        idle["field.variance_share"] = "without field.generator=kl"
    takers = {
        "samples": (*MONTE_CARLO, "amcs", "subset", "importance", "deterministic"),
        "target_cov": (*MONTE_CARLO, "subset", "importance"),
        "target_beta": (*MONTE_CARLO, "amcs"),
        "check_samples": APPROXIMATIONS,
    }
    idle |= {f"method.{key}": f"with method={method.name}" for key, names in takers.items() if method.name not in names}
    if method.target_cov is None:
        idle["method.max_samples"] = "without method.target_cov"
    elif method.name in ("rfmcs", *SOLVERS_OF):
        idle["method.samples"] = "with method.target_cov, whose cap is method.max_samples"
    meshed: tuple[str, ...] = (*CONTINUUM_SOLVERS, *BOUND_SOLVERS)
    users = dict.fromkeys(("method.element_size", "method.margin", "method.sides"), meshed)
    users |= dict.fromkeys(("method.iterations", "method.tolerance", "method.strength_reduction"), CONTINUUM_SOLVERS)
    users |= dict.fromkeys(
        ("method.slices", "search", *(f"search.{key}" for key in Search.model_fields)), SLICE_SOLVERS
    )
    idle |= {key: f"with method.solver={method.solver}" for key, names in users.items() if method.solver not in names}
    if settings.slope.ground:
        idle["method.margin"] = "with slope.ground, which is meshed whole"
    if method.solver != "janbu":
        idle["method.janbu_correction"] = f"with method.solver={method.solver}"
    return idle

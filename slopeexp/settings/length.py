"""Refuses, by name, what does not go with slope.length."""

from slopeexp.errors import InputError
from slopeexp.settings.catalogue import COLUMNS
from slopeexp.settings.features import requests
from slopeexp.settings.schema import Settings
from slopeexp.settings.values import shown


def check_length(settings: Settings) -> None:
    search = settings.search
    for key in ("cylinder", "cap"):
        if getattr(search, key) is not None and not (settings.slope.length and search.circle):
            raise InputError(
                f"search.{key} is {shown(getattr(search, key))}, but it shapes a given slide in three dimensions. "
                "Give slope.length and search.circle too, or remove it.",
                f"search.{key}",
            )
    if search.cylinder == 0 and not search.cap:
        raise InputError("search.cylinder is 0, which leaves no slide. Give search.cap too.", "search.cylinder")
    if settings.slope.length:
        _check_choices(settings)
        for feature, key, what in requests(settings):
            if feature not in COLUMNS.supports:
                raise InputError(f"{what} is not supported with slope.length. Remove one of the two.", key)


def _check_choices(settings: Settings) -> None:
    method, field, search = settings.method, settings.field, settings.search
    varies = field.name == "random" and method.entry.estimator is not None
    choices = [
        ("method", method.name, ("rfmcs", "deterministic")),
        ("method.solver", method.solver, ("bishop",)),
        ("method.sampling", method.sampling, ("plain",)),
        ("convention", settings.convention.name, ("standard",)),
        ("search", "auto" if search.circle else search.name, ("auto",)),
        ("field.correlation", field.correlation if varies else "separable", ("separable",)),
        ("field.generator", field.generator if varies else "auto", ("auto", "cholesky")),
    ]
    if search.given not in (None, "circle"):
        key = f"search.{search.given}"
        raise InputError(f"{key} is not supported with slope.length, whose slides are made of circles.", key)
    for key, value, allowed in choices:
        if value not in allowed:
            cure = " or ".join(f"{key}={each}" for each in allowed)
            raise InputError(f"{key}={value} is not supported with slope.length. Use {cure}.", key)
    if settings.convention.swap_axes:
        key = "convention.swap_axes"
        raise InputError(f"{key} is not supported with slope.length. Set it false.", key)

"""Refuses, by name, a method, solver and section that cannot work together."""

from slopeexp.errors import InputError
from slopeexp.settings.schema import (
    BOUND_SOLVERS,
    CONTINUUM_SOLVERS,
    DIRECT_METHODS,
    MONTE_CARLO,
    MOST_DENSE_NODES,
    SLICE_SOLVERS,
    SOLVERS,
    SOLVERS_OF,
    Settings,
)

_CIRCLES_ONLY = ("bishop", "fellenius", "taylor")


def check_compatibility(settings: Settings) -> None:
    _check_solver(settings)
    _check_estimator(settings)
    _check_generator(settings)


def _check_estimator(settings: Settings) -> None:
    method, varies = settings.method, settings.field.name == "random"
    name = f"method={method.name}"
    if method.name in ("fosm", "rsm", "integration") and varies:
        raise InputError(
            f"{name} takes random variables, not fields. Add field=homogeneous, or use method=form.", "method"
        )
    if method.solver not in SLICE_SOLVERS:
        if method.name in (*DIRECT_METHODS, "amcs"):
            raise InputError(f"{name} works on slip surfaces, which method.solver={method.solver} has not.", "method")
        if method.name in ("form", "importance") and varies:
            raise InputError(
                f"{name} on a random field needs a slice solver, not {method.solver}. "
                "Add field=homogeneous, or use method=subset.",
                "method",
            )
    if method.name == "integration":
        used = {f"soil.materials.{layer.soil}" for layer in settings.slope.layers}
        materials = [each for key, each in settings.soil.by_key().items() if key in used or not used]
        count = sum(
            bool(v and v.cov and (v.mean or (v is m.c and m.c_gradient)))
            for m in materials
            for v in (m.c, m.phi, m.gamma, m.ru)
        )
        if count > 3:
            raise InputError(f"{name} takes up to 3 random variables, not {count}. Use method=importance.", "method")
    if method.sampling != "plain" and method.name not in (*MONTE_CARLO, "deterministic"):
        raise InputError(
            f"method.sampling is {method.sampling}, which {name} does not take; use method=rfmcs.", "method.sampling"
        )
    if method.name == "subset" and not 100 <= method.samples <= 100_000:
        raise InputError(
            f"method.samples is {method.samples}; for {name} it is those of one level, 100 to 100,000.",
            "method.samples",
        )


def _check_generator(settings: Settings) -> None:
    field = settings.field
    if field.name == "homogeneous":
        return
    if settings.method.name in DIRECT_METHODS:
        if field.generator not in ("auto", "cholesky"):
            raise InputError(
                f"field.generator is {field.generator}, which needs a grid; method={settings.method.name} draws at "
                "the slice bases, by cholesky.",
                "field.generator",
            )
    elif not isinstance(field.mesh, str):
        whole = field.generator in ("cholesky", "kl") and field.correlation == "elliptical"
        by_axis = field.generator == "kl" or field.correlation == "gaussian"
        rows = field.mesh[0] * field.mesh[1] if whole else max(field.mesh) * by_axis
        if rows > MOST_DENSE_NODES:
            raise InputError(
                f"field.mesh is {list(field.mesh)}, for which field.generator={field.generator} would factorise a "
                f"matrix of {rows:,} rows; the most is {MOST_DENSE_NODES:,}. Use fewer nodes.",
                "field.mesh",
            )


def _check_solver(settings: Settings) -> None:
    method, search = settings.method, settings.search
    if method.solver not in (allowed := SOLVERS_OF.get(method.name, SOLVERS)):
        raise InputError(
            f"method.solver is {method.solver}, but method={method.name} takes {' or '.join(allowed)}; "
            "use method=rfmcs.",
            "method.solver",
        )
    if method.solver in (*CONTINUUM_SOLVERS, *BOUND_SOLVERS):
        _check_mesh_solver(settings)
    if (method.solver == "polynomial") != bool(method.terms):
        raise InputError("method.terms and method.solver=polynomial go together; give both or neither.", "method.terms")
    if method.terms and (settings.soil.materials or settings.field.name == "random"):
        raise InputError("method.solver=polynomial takes one soil, and field=homogeneous.", "method.solver")
    if method.solver in _CIRCLES_ONLY and (search.name == "noncircular" or search.points):
        given = "search.points" if search.points else "search=noncircular"
        raise InputError(
            f"method.solver is {method.solver}, which takes only circles; "
            f"with {given}, use spencer, morgenstern_price or janbu.",
            "method.solver",
        )
    if method.solver == "taylor" and (obstacle := _beyond_taylor(settings)):
        raise InputError(
            f"method.solver is taylor, whose chart does not cover {obstacle}; use bishop.", "method.solver"
        )


def _check_mesh_solver(settings: Settings) -> None:
    method = settings.method
    unsupported: dict[str, object] = {"slope.crack": settings.slope.crack and settings.slope.crack.depth}
    if method.solver in BOUND_SOLVERS:
        unsupported |= {f"{key}.ru": each.ru and each.ru.mean for key, each in settings.soil.by_key().items()}
    for key in filter(unsupported.get, unsupported):
        raise InputError(
            f"{key} is not supported by method.solver={method.solver}. Remove it, or use a slice solver.", key
        )
    needs_fs = method.name not in (*MONTE_CARLO, "deterministic") or method.target_beta is not None
    if method.solver in CONTINUUM_SOLVERS and needs_fs and not method.strength_reduction:
        wants = f"method={method.name}" if method.target_beta is None else "method.target_beta"
        raise InputError(
            f"method.strength_reduction is false, but {wants} needs each FS. Set it true.", "method.strength_reduction"
        )


def _beyond_taylor(settings: Settings) -> str:
    slope, soil, search = settings.slope, settings.soil, settings.search
    obstacles = {
        "a general section (slope.ground)": slope.ground,
        "layers (soil.materials)": soil.materials,
        "friction (soil.phi above 0)": soil.phi and soil.phi.mean > 0,
        "slope.water": slope.water,
        "slope.surcharges": slope.surcharges,
        "slope.kh": slope.kh,
        "slope.crack": slope.crack and slope.crack.depth,
        "soil.c_gradient": soil.c_gradient,
        "a given circle, or limits on the search": search.circle or search.entry or search.exit or search.min_depth,
        "a random field (it needs field=homogeneous)": settings.field.name == "random"
        and settings.method.name != "deterministic",
    }
    return next((name for name, present in obstacles.items() if present), "")

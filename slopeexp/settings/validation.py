"""A tree of plain data -> Settings, or an error that names the key, the value and the cure."""

from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from slopeexp.errors import InputError, suggestion
from slopeexp.settings.consistency import check_consistency
from slopeexp.settings.schema import Settings, Tree
from slopeexp.settings.values import shown

Model = TypeVar("Model", bound=BaseModel)

_OTHER_NAMES = {
    "centers": "centres",
    "cohesion": "c",
    "cu": "c",
    "su": "c",
    "friction": "phi",
    "friction_angle": "phi",
    "unit_weight": "gamma",
    "density": "gamma",
    "std": "cov",
    "sd": "cov",
    "material": "soil",
    "min": "low",
    "max": "high",
}


def validate(tree: Tree) -> Settings:
    settings = parse(Settings, tree)
    check_consistency(settings)
    return settings


def parse(model: type[Model], tree: Any) -> Model:
    try:
        return model.model_validate(tree)
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        raise _explain(model, min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")) from None


def _explain(model: type[BaseModel], error: ErrorDetails) -> InputError:
    path = [str(part) for part in error["loc"] if part != "[key]"]
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        return InputError(f"Unknown key {key}. {_nearest_key(model, path)}", key)
    if error["type"] == "missing":
        return InputError(f"{key} is missing; give it a value.", key)
    if error["type"] == "value_error":
        reason = str(error["ctx"]["error"])
    elif error["type"] in ("model_type", "dict_type"):
        reason = (
            "it must be a group of keys, such as {"
            + ", ".join(f"{name}: ..." for name in _keys_at(model, path)[:3])
            + "}"
        )
    else:
        reason = "it must be a list, in [ ]" if error["type"] in ("tuple_type", "list_type") else error["msg"].lower()
    return InputError(f"{key} is {shown(error['input'])}; {reason}{'' if reason[-1] in '.?' else '.'}", key)


def _nearest_key(model: type[BaseModel], path: list[str]) -> str:
    *parents, name = path
    known, prefix = _keys_at(model, parents), "".join(f"{part}." for part in parents)
    if _OTHER_NAMES.get(name) in known:
        caveat = " It is the standard deviation over the mean." * (_OTHER_NAMES[name] == "cov")
        return f"Did you mean {prefix}{_OTHER_NAMES[name]}?{caveat}"
    elsewhere = [f"{group}.{name}" for group in model.model_fields if name in _keys_at(model, [group])]
    if elsewhere and "materials" not in parents:
        return f"Did you mean {elsewhere[0]}?"
    return suggestion(name, known).replace("Did you mean ", f"Did you mean {prefix}")


def _keys_at(model: type[BaseModel], path: list[str]) -> list[str]:
    for part in path:
        if part in model.model_fields:  # otherwise it is a material's name or a place in a list
            inner = next(_models_in(model.model_fields[part].annotation), None)
            if inner is None:
                return []
            model = inner
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)

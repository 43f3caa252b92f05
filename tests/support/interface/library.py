"""The names that `lsr_engine` exports, with their signatures and members."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any

import lsr_engine
from tests.support.interface.comparison import PARAMETERS, REQUIRED


def exports() -> dict[str, Any]:
    return {name: described(getattr(lsr_engine, name)) for name in lsr_engine.__all__}


def described(exported: Any) -> dict[str, Any]:
    """The description of a function or a class."""
    if inspect.isclass(exported):
        return _class(exported)
    return {"is": "function", PARAMETERS: _parameters(exported)}


def _class(cls: type) -> dict[str, Any]:
    description: dict[str, Any] = {"is": "class"}
    if issubclass(cls, Exception):
        description["caught as"] = [base.__name__ for base in cls.__mro__ if issubclass(base, Exception)]
    # An exception without a constructor of its own has no signature.
    if inspect.isfunction(cls.__init__):
        description[PARAMETERS] = _parameters(cls)
    description["fields"] = [name for name in _field_names(cls) if not name.startswith("_")]
    members = {name: inspect.getattr_static(cls, name) for name in dir(cls) if not name.startswith("_")}
    description["properties"] = [
        name for name, member in members.items() if isinstance(member, property | functools.cached_property)
    ]
    description["methods"] = {
        name: {PARAMETERS: _parameters(getattr(cls, name))}
        for name, member in members.items()
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
    }
    return description


def _field_names(cls: type) -> list[str]:
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls)]
    if issubclass(cls, Exception) and inspect.isfunction(cls.__init__):
        # An error's fields exist only on an instance.
        error = cls(**dict.fromkeys(inspect.signature(cls).parameters, ""))
        return list(vars(error))
    return []


def _parameters(function: Callable[..., Any]) -> dict[str, str]:
    """Each parameter in a line such as "position 1 or keyword, required" or "keyword, default 30"."""
    descriptions = {}
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items(), 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            descriptions |= _further_keywords(function, name)
        elif parameter.kind is parameter.VAR_POSITIONAL:
            descriptions[f"*{name}"] = f"positions from {position}"
        else:
            descriptions[name] = f"{_how_passed(parameter, position)}, {_default(function, parameter)}"
    return descriptions


def _how_passed(parameter: inspect.Parameter, position: int) -> str:
    if parameter.kind is parameter.KEYWORD_ONLY:
        return "keyword"
    if parameter.kind is parameter.POSITIONAL_ONLY:
        return f"position {position}"
    return f"position {position} or keyword"


def _default(function: Callable[..., Any], parameter: inspect.Parameter) -> str:
    if parameter.default is parameter.empty:
        return REQUIRED
    field = getattr(function, "__dataclass_fields__", {}).get(parameter.name)
    if field and field.default_factory is not dataclasses.MISSING:
        return f"default {field.default_factory()!r}"
    return f"default {parameter.default!r}"


def _further_keywords(function: Callable[..., Any], name: str) -> dict[str, str]:
    """The keywords of a parameter that is declared as ``**name: Unpack[SomeTypedDict]``."""
    (options,) = typing.get_args(typing.get_type_hints(function)[name])
    return {
        keyword: f"keyword, {REQUIRED if keyword in options.__required_keys__ else 'optional'}"
        for keyword in options.__annotations__
    }

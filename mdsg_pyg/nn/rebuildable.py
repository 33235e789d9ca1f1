"""Modules that can be built again from the plain values in a weights file, which never imports anything."""

import inspect
from collections.abc import Iterator
from typing import Any, Self, TypeVar

import numpy as np
import torch

from mdsg_pyg.errors import InputError

Base = TypeVar("Base")


class Rebuildable(torch.nn.Module):
    """Remembers the arguments that it was made with, so that a subclass need not list its own."""

    _call: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        module = super().__new__(cls)
        module._call = args, kwargs
        return module

    def arguments(self) -> dict[str, Any]:
        """Plain values from which `from_arguments` builds the same module."""
        return self._arguments_with({})

    def _arguments_with(self, present: dict[str, Any]) -> dict[str, Any]:
        """With the `present` values of a base class's settings, as far as this class's constructor takes them."""
        given = _by_name(type(self), *self._call)
        takes_any = inspect.getfullargspec(type(self).__init__).varkw
        given |= {name: value for name, value in present.items() if name in given or takes_any}
        return {name: _plain(value, f"{type(self).__name__}'s argument {name}") for name, value in given.items()}

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> Self:
        return cls(**{name: _rebuilt(value) for name, value in arguments.items()})


def class_path(cls: type) -> str:
    return f"{cls.__module__}.{cls.__name__}"


def defined_class(path: str, base: type[Base]) -> type[Base]:
    """The subclass of `base` that a path, or a bare name, means among those that are already defined.

    A class may be named through a package above its module, or have moved from a script into a module.
    """
    module, _, name = path.rpartition(".")
    namesakes = [cls for cls in dict.fromkeys(_subclasses(base)) if cls.__name__ == name]
    at_home = [cls for cls in namesakes if f"{cls.__module__}.".startswith(f"{module}.")]
    if at_home:
        return at_home[-1]
    if namesakes and (module in ("", "__main__") or namesakes[-1].__module__ == "__main__"):
        return namesakes[0 if not module else -1]
    hint = f"import {module} first, or name it as the planner, {module}:{name}" if module else "import its module first"
    raise InputError(f"no such class is defined: {path}; if it is your own, {hint}")


def _subclasses(base: type[Base]) -> Iterator[type[Base]]:
    for cls in base.__subclasses__():
        yield cls
        yield from _subclasses(cls)


def _by_name(cls: type, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """A call's arguments with their defaults. A constructor's `*args` are taken to go on to its parent's."""
    named: dict[str, Any] = {}
    for owner in cls.__mro__:
        if "__init__" in vars(owner) and issubclass(owner, Rebuildable):
            signature = inspect.signature(vars(owner)["__init__"])
            bound = signature.bind_partial(None, *args, **kwargs)
            if not named:
                bound.apply_defaults()
            args, kwargs = (), {}
            for name, value in list(bound.arguments.items())[1:]:
                kind = signature.parameters[name].kind
                if kind is inspect.Parameter.VAR_POSITIONAL:
                    args = value
                else:
                    named |= value if kind is inspect.Parameter.VAR_KEYWORD else {name: value}
    return named


def _plain(value: Any, whose: str) -> Any:
    if isinstance(value, Rebuildable):
        return {"class_path": class_path(type(value)), "init_args": value.arguments()}
    if isinstance(value, np.ndarray | np.generic | torch.Tensor):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(one, whose) for one in value]
    if isinstance(value, dict):
        return {key: _plain(one, whose) for key, one in value.items()}
    if isinstance(value, bool | int | float | str | None):
        return value
    raise InputError(f"{whose} is a {type(value).__name__}, which cannot be saved; pass plain values instead")


def _rebuilt(value: Any) -> Any:
    if isinstance(value, list):
        return [_rebuilt(one) for one in value]
    if isinstance(value, dict) and "class_path" in value:
        return defined_class(value["class_path"], Rebuildable).from_arguments(value.get("init_args") or {})
    return value

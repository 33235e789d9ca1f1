"""The package's errors, and the checks on plain values that raise them."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

# Larger numbers overflow single precision, and are never meant.
_HUGE = 1e30


class InputError(ValueError):
    """Something that the caller supplied is wrong. The message is one line that names the cause."""


class PlanError(InputError):
    """A planner returned something that cannot be flown."""


def _is_number(value: Any, limit: float) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and -limit <= value <= limit


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if _is_number(value, _HUGE) and (value > 0 or (or_zero and value == 0)):
        return float(value)
    raise InputError(f"{name} must be {'zero or ' if or_zero else ''}a positive number, not {value!r}")


def finite(name: str, value: Any, limit: float = 1e9) -> float:
    """Return `value` as a float, if it is a number no farther than `limit` from zero."""
    if _is_number(value, limit):
        return float(value)
    raise InputError(f"{name} must be a number from {-limit:g} to {limit:g}, not {value!r}")


def whole(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """Return `value` as an int, if it is a whole number within the limits."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among the valid ones."""
    names = list(valid)
    close = difflib.get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return InputError(f"unknown {kind} {name!r}{hint}; choose from: {', '.join(names) or 'none'}")


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of the file, or of the part of it, before any input error that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


@contextmanager
def running(function: str) -> Iterator[None]:
    """Turn any error of a function that a user may have written into one line that names it."""
    with blaming(function):
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{type(error).__name__}: {error}") from error

"""What the commands share in reading arguments and printing."""

import argparse
import re
from collections.abc import Callable
from typing import Any


def words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def planner_specs(text: str) -> list[str]:
    """Split at commas, but not at those in an option's list, as in morphica@centre=[0,0]."""
    return [spec.strip() for spec in re.split(r",(?![^\[]*\])", text) if spec.strip()]


def _listed(text: str, read: Callable[[str], Any], expected: str) -> list[Any]:
    try:
        return [read(word.strip()) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}") from None


def whole_numbers(text: str) -> list[int]:
    return _listed(text, int, "whole numbers such as 50,100")


def numbers(text: str) -> list[float]:
    return _listed(text, float, "numbers such as 47.4,8.5")


def levels(text: str) -> list[int | float]:
    def level(word: str) -> int | float:
        return float(word[:-1]) / 100 if word.endswith("%") else int(word)

    found = _listed(text, level, "whole numbers such as 50,100, or shares such as 30%")
    if not all(0 <= share < 1 for share in found if isinstance(share, float)):
        raise argparse.ArgumentTypeError(f"a share must be from 0% to below 100%, not {text!r}")
    return found


def timed_ids(text: str) -> tuple[float, list[str]]:
    time, _, ids = text.partition(":")
    if not words(ids) or "," in time:
        raise argparse.ArgumentTypeError(f"expected a time and ids, such as 2.5:A7,B2, not {text!r}")
    return numbers(time)[0], words(ids)


def role_and_title(text: str) -> tuple[str, str]:
    role, _, title = (part.strip() for part in text.partition("="))
    if not (role and title):
        raise argparse.ArgumentTypeError(f"expected a role and a column's title, such as x=px, not {text!r}")
    return role, title


def printable(text: str) -> str:
    """One line, with no character from a user's file that a terminal would obey."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these flags that the command has and the user set, so that each default lives only in the library."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}

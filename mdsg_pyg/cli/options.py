"""What the commands share in reading arguments and printing."""

import argparse
import re
from typing import Any


def words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def planner_specs(text: str) -> list[str]:
    """Split at commas, but not at those in an option's list, as in morphica@centre=[0,0]."""
    return [spec.strip() for spec in re.split(r",(?![^\[]*\])", text) if spec.strip()]


def whole_numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected whole numbers such as 50,100, not {text!r}") from None


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 47.4,8.5, not {text!r}") from None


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
    """The options that the user set, so that each default lives in one place: the library."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}

"""The error that reaches users as a message instead of a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

from .wording import first_few


class InputError(ValueError):
    """Something that the user supplied cannot be used. The text says why, and what to do."""


class BadMessageError(Exception):
    """A message cannot be used. It is dropped and counted."""


class TooEarlyError(BadMessageError):
    """A message needs something that has not come yet, as happens in every start."""


class WiringError(BadMessageError):
    """Messages will stay unusable until a person acts. The text is a cause, then a remedy."""


class MismatchError(WiringError):
    """A teammate cannot be understood, because it has another version or other settings."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a remedy for a word that is not among the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    if not by_lower_case:
        return "There are none to choose from."
    return f"Choose from: {first_few(list(by_lower_case.values()), 16)}."

"""Counts the messages that a node could not use, and remembers what was wrong with its wiring."""

from collections import Counter
from typing import Any

from ...common.errors import BadMessageError, MismatchError, TooEarlyError, WiringError

ERROR_LIFETIME = 3.0  # s


class DroppedMessages:
    """A source is the name of an input, such as a topic. `counts` is by source."""

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self.counts: Counter[str] = Counter()
        self._errors: dict[str, tuple[float, str]] = {}
        self._wrong_since: dict[str, float] = {}
        self._mismatched: set[str] = set()
        self._logged: set[str] = set()

    def add(self, source: str, error: BadMessageError, now: float) -> None:
        self.counts[source] += 1
        if isinstance(error, WiringError):
            self._note_error(source, error, now)
        elif isinstance(error, TooEarlyError):
            if self.counts[source] == 1:
                self._logger.info(f"skipped a message on {source}: {error}")
        elif source not in self._logged:
            self._logged.add(source)
            self._logger.warning(f"dropped a message on {source}: {error}")

    def error_in(self, source: str, now: float) -> str:
        """Return what has lately been wrong with the wiring of an input, if anything."""
        when, text = self._errors.get(source, (now, ""))
        return text if 0 <= now - when < ERROR_LIFETIME else ""

    def errors(self, now: float) -> dict[str, str]:
        return {source: text for source in self._errors if (text := self.error_in(source, now))}

    def mismatch(self, now: float) -> str:
        """Return why a teammate cannot be understood, if one cannot."""
        return next(filter(None, (self.error_in(source, now) for source in self._mismatched)), "")

    def forget_errors(self) -> None:
        self._errors.clear()

    def _note_error(self, source: str, error: WiringError, now: float) -> None:
        """Log it once it has lasted, as a transform may come later than the first reading."""
        if not self.error_in(source, now):
            self._wrong_since[source] = now
        if now - self._wrong_since.get(source, now) > ERROR_LIFETIME:
            del self._wrong_since[source]
            self._logger.error(f"{source}: {error}")
        self._errors[source] = now, str(error)
        if isinstance(error, MismatchError):
            self._mismatched.add(source)

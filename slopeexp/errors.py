"""The errors that are reported in a line, with no traceback."""

import os
import re
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 200


class InputError(ValueError):
    """Bad input. The message names the key, the value and the cure."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key  # the dotted setting at fault, if there is one
        self._several: list[InputError] = []

    @property
    def faults(self) -> list["InputError"]:
        """Each of the faults that it lists."""
        return self._several or [self]


def refusal(key: str, rest: str) -> InputError:
    """The error whose message starts with the setting at fault."""
    return InputError(f"{key} {rest}", key)


def together(errors: Iterable[InputError]) -> InputError:
    """One error with a line for each fault."""
    faults = list({str(fault): fault for error in errors for fault in error.faults}.values())
    if len(faults) == 1:
        return faults[0]
    more = [f"And {len(faults) - _MOST_LISTED:,} more."] if len(faults) > _MOST_LISTED else []
    error = InputError("\n".join([*map(str, faults[:_MOST_LISTED]), *more]), faults[0].key)
    error._several = faults
    return error


class StoreError(RuntimeError):
    """The record could not be read or written."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    options = list(known)
    lowered = {option.lower(): option for option in options}
    close = get_close_matches(word.lower(), lowered, n=1, cutoff=0.7)
    return f"Did you mean {lowered[close[0]]}?" if close else f"Choose from: {', '.join(options)}."


def redact(text: str) -> str:
    """Text without the password or token in any address, or the value of MLflow's secret variables."""
    for name in ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN"):
        text = text.replace(os.environ.get(name) or "\0", "***")
    text = re.sub(r"(?i)([?&;]\w*(?:password|pwd|token|secret|key)=)[^&;\s]+", r"\1***", text)
    return re.sub(r"(?<=://)[^/\s]*@", "***@", text)

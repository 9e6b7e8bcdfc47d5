"""What is learnt while typed settings are turned into our own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slopeexp.errors import InputError, refusal

Key = tuple[str, ...]


@dataclass
class Reading:
    folder: Path = field(default_factory=Path)  # where the tables that it names are
    faults: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how something was read that could have meant otherwise
    typed: dict[str, str] = field(default_factory=dict)  # how each of our dotted keys was typed, both in lower case
    foreign: dict[str, str] = field(default_factory=dict)  # the unit of each key that was typed in feet or pounds
    bare: dict[str, Any] = field(default_factory=dict)  # the value of each key that was typed with no unit
    materials: dict[str, Any] = field(default_factory=dict)  # those defined in the layers themselves
    settled: list[str] = field(default_factory=list)  # keys that are missing only because of another's fault

    def refuse(self, key: Sequence[str], rest: str) -> None:
        self.faults.append(refusal(".".join(key), rest))

    def record(self, key: Key, typed: Key) -> Key:
        """Where a key was typed; or where it was first said to be, if it has moved."""
        first = self.typed.setdefault(".".join(key).lower(), ".".join(typed).lower())
        return (first,) if len(key) == 3 else typed  # an entry of a list, or a material

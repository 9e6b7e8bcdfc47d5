"""The warnings and notes on a site, each said once for all the soundings that it concerns."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

_MOST_NAMED = 6


def listed(names: Iterable[str]) -> str:
    every = list(dict.fromkeys(names))
    return ", ".join(every[:_MOST_NAMED]) + f" and {len(every) - _MOST_NAMED} more" * (len(every) > _MOST_NAMED)


@dataclass
class SiteMessages:
    """Sentences, in which `{}` stands for the list of soundings."""

    _warnings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    _notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def warn(self, text: str, sounding: str = "") -> None:
        self._warnings[text] += [sounding] * bool(sounding)

    def note(self, text: str, sounding: str = "") -> None:
        self._notes[text] += [sounding] * bool(sounding)

    @property
    def warnings(self) -> list[str]:
        return _written(self._warnings)

    @property
    def notes(self) -> list[str]:
        return _written(self._notes)


def _written(messages: dict[str, list[str]]) -> list[str]:
    return [text.replace("{}", listed(names), 1) if names else text for text, names in messages.items()]

"""What every generator offers, and the simplest of them."""

from typing import Protocol

from slopeexp.arrays import SingleArray


class Generator(Protocol):
    """Turns `dimension` independent standard normals into a standard normal field at `nodes` nodes."""

    @property
    def dimension(self) -> int: ...

    @property
    def nodes(self) -> int: ...

    def correlate(self, normals: SingleArray, first: int, out: SingleArray, out_first: int) -> None:
        """Read a batch from row `first` on, and write the field from row `out_first` on."""


class Uniform:
    """One value for the whole of a material."""

    dimension = 1
    nodes = 1

    def correlate(self, normals: SingleArray, first: int, out: SingleArray, out_first: int) -> None:
        out[:, out_first] = normals[:, first]

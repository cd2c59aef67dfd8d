"""The papers, and where each item goes on them, in millimetres."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

MARGIN = 12.0


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def size(self) -> tuple[float, float]:
        return self.width, self.height

    def below(self, height: float, gap: float = 1.5) -> Box:
        return Box(self.x, self.y + self.height + gap, self.width, height)


@dataclass(frozen=True)
class Paper:
    """Upright, which suits the tables. Type is the same size on all; the maps grow.

    A route's page has room for a number of ``charts``, one above the other.
    """

    name: str
    width: float
    height: float
    charts: int = 1
    condition_lines: int = 1

    @property
    def title(self) -> Box:
        return Box(MARGIN, MARGIN - 3, self.width - 2 * MARGIN, 12)

    @property
    def footer(self) -> Box:
        return self.title._replace(y=self.height - MARGIN - 4, height=7)

    @property
    def figures(self) -> Box:
        return self.title.below(10)

    @property
    def overview(self) -> Box:
        return self.conditions(self.figures).below(0.5 * self.height - 4.5)

    @property
    def summary(self) -> Box:
        return self.title.below(4.5, gap=0.5)

    @property
    def route_map(self) -> Box:
        return self.conditions(self.summary).below(0.55 * self.height - 26.5 - 16 * self.charts)

    @property
    def chart(self) -> Box:
        return self.key(self.route_map).below(32 * self.charts)

    @property
    def close_up(self) -> Box:
        room = self.rest(self.summary)
        return room._replace(height=room.height - 15)

    def conditions(self, above: Box) -> Box:
        """The line with the height of flight and the wind, and any for the radio link."""
        return above.below(0.5 + 4 * self.condition_lines, gap=0)

    @staticmethod
    def key(map_box: Box) -> Box:
        """The strip under a map, for its legend, scale bar and north arrow."""
        return map_box.below(13)

    def rest(self, above: Box) -> Box:
        """All the room between an item and the footer."""
        top = above.below(0)
        return top._replace(height=self.footer.y - 1 - top.y)


# In the order of the PAPER parameter.
PAPERS = (Paper("A4", 210, 297), Paper("A3", 297, 420), Paper("Letter", 215.9, 279.4))

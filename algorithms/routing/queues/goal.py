"""The objective of the search at chargers with few slots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...flight.itinerary import Place
from ...report.chargers import Saving
from ...solving.incumbent import Score, beats
from .problem import Figures


class Goal(NamedTuple):
    """To serve most of the ``wanted`` visits, at least cost by ``prices`` and then by ``ties``.

    The ties are also small enough to guide a search beside the prices. A ``unit`` is what a
    typical leg adds to whichever of them is to be lowered. ``surcharges`` count like
    prices when plans are compared, but are no part of a plan's cost.
    """

    wanted: Ints
    prices: Figures
    ties: Figures
    unit: float
    surcharges: Figures = Figures()

    @property
    def full_prices(self) -> Figures:
        return Figures(*np.add(self.prices, self.surcharges, dtype=float).tolist())

    def score(self, figures: Figures) -> Score:
        cost, tie = (float(np.dot(prices, figures)) for prices in (self.full_prices, self.ties))
        return figures.missed, cost, tie

    def saving(self, place: Place, now: Figures, then: Figures) -> Saving:
        """What is gained by going from the plan of ``now`` to one with another slot there."""
        if not beats(self.score(then), self.score(now)):
            return Saving(place)
        saved = Figures(*np.subtract(now, then).tolist())
        cost = float(np.dot(self.prices, saved))
        return Saving(place, round(saved.missed), cost, saved.last, saved.waiting)

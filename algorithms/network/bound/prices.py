"""A Lagrangian lower bound, which knows that sites must share a few stations.

Each site picks its own last station and its own landing station, and pays a toll for each. The
hubs that take the most, as many as may be built, pay theirs back. Relays are free, as if all were
open. Any tolls give a valid bound. Good ones come from softening each site's choice and scaling
the tolls in turn for sites and hubs, which takes far fewer rounds than subgradient steps do.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.rows import Rows, records
from ...solving.budget import Budget
from ..searcher import Searcher
from ..service import Service, serve
from ..tables import FLIGHT, Pool

_MOST_CHOICES = 1_000_000
_STEPS_PER_CHOICE = 50
_ROUNDS = (40, 300)
# How soft the choices are at first and at last, as shares of a site's usual time.
_SOFTNESS = (0.25, 0.003)
# Above 1 the tolls oscillate.
_DAMPING = 0.9


@dataclass(frozen=True, eq=False)
class Prices:
    """No layout that serves as much takes less than ``floor`` minus its stations' prices."""

    floor: float
    price: Floats  # By hub of the pool.

    @classmethod
    def none(cls, pool: Pool) -> Prices:
        return cls(-math.inf, np.zeros(len(pool.hubs)))

    def bound(self, count: int) -> float:
        return self.floor - np.sort(self.price)[::-1][:count].sum()


@dataclass(frozen=True, eq=False)
class _Choices:
    """A row for each site: the hubs and sources within its budget, cheapest landing first.

    The last column stands for leaving the site out.
    """

    hub: Ints  # One past the pool's last where there is no toll to pay.
    time: Floats  # Weighted; inf where the site cannot be served from there.
    round_trip: Bools  # Whether the drone can land where it took off.
    landing: Ints  # The flat position of the row's dearest place at which it can land.


def price_hubs(searcher: Searcher, progress: float) -> Prices:
    """Raises the searcher's floor, unless the job is too large. Then it gives no prices."""
    pool, count = searcher.pools.first, searcher.count
    if not (searcher.pools.whole and searcher.has_time):
        return Prices.none(pool)
    widest = np.bincount(pool.reach.entries["to"], minlength=1).max()
    if (widest + np.diff(pool.direct.start).max()) * len(pool.sites) > _MOST_CHOICES:
        return Prices.none(pool)
    plan = serve(pool, np.searchsorted(pool.numbers, searcher.best.stations))
    budget = searcher.budget(searcher.steps(count) / 4 + 1e7, 0.5, progress, progress)
    prices = _best_prices(pool, searcher.all_open, plan, count, budget)
    searcher.floor = prices.bound(count)
    return prices


def _best_prices(
    pool: Pool, all_open: Service, plan: Service, count: int, budget: Budget
) -> Prices:
    """For layouts of ``count`` stations that serve as much as the plan."""
    served, hub_count, weight = plan.served, len(pool.hubs), pool.sites["weight"]
    total, missed = weight[served] @ plan.time[served], weight[~served].sum()
    best, meter = Prices.none(pool), budget.start()
    if not (total > 0 and count < hub_count):
        return best
    choices = _choices(pool, all_open.ready)
    # Where the plan leaves sites out, so may the bound, for a fine on each unit of weight.
    mean, fine = total / weight[served].sum(), 1.5 * plan.time[served].max()
    usual = mean * (pool.sites["worth"][:, None] + 1) / 2 / len(served)
    toll, log_open = np.zeros(choices.time.shape), np.full(hub_count, math.log(count / hub_count))
    rounds = int(np.clip(budget.steps / _STEPS_PER_CHOICE / (toll.size + 2000), *_ROUNDS))
    for softness in np.geomspace(*_SOFTNESS, rounds):
        choices.time[:, -1] = math.inf if served.all() else fine * weight
        least, usage = _choose(choices, toll, softness * usual)
        prices = Prices(least - fine * missed, _by_hub(choices, toll, hub_count))
        best = max(best, prices, key=lambda each: each.bound(count))
        step = _DAMPING * softness * usual
        toll = _level(choices, toll + step * np.log(usage), step, log_open, count)
        if missed:
            excess = np.clip(math.log(weight @ usage[:, -1] / missed), -3, 3)
            fine = max(fine + softness * mean * excess / 2, mean)
        if meter.spend(budget.steps / (rounds + 1)) >= 1 or best.bound(count) >= total:
            break
    return best


def _choices(pool: Pool, ready: Floats) -> _Choices:
    sites, free = pool.sites, len(pool.hubs)
    by_hub, from_source = pool.reach.among(np.flatnonzero(np.isfinite(ready))), pool.direct.entries
    by_hub["seconds"] += ready[by_hub["pad"]]
    by_hub["pad"][by_hub["pad"] < pool.existing] = free
    to_source = records(
        FLIGHT, len(sites), to=np.arange(len(sites)), there=np.inf, back=sites["back"]
    )
    flights = np.concatenate([by_hub, from_source, to_source])
    flights["pad"][len(by_hub) :] = free
    flights = flights[np.argsort(flights["back"], kind="stable")]
    by_site = Rows.of(flights["to"], flights, len(sites))

    shape = (len(sites), np.diff(by_site.start).max() + 1)
    choices = _Choices(
        np.full(shape, free), np.full(shape, np.inf), np.ones(shape, bool), np.zeros(shape, int)
    )
    for row, site in enumerate(sites):
        own = by_site.row(row)
        landings = np.searchsorted(own["back"], site["budget"] - own["there"], side="right")
        cells, flown = (row, slice(len(own))), np.flatnonzero(landings)
        choices.hub[cells] = own["pad"]
        choices.time[row, flown] = site["weight"] * own["seconds"][flown]
        choices.round_trip[cells] = own["there"] + own["back"] <= site["budget"]
        choices.landing[cells] = row * shape[1] + np.maximum(landings - 1, 0)
    return choices


def _choose(choices: _Choices, toll: Floats, softness: Floats) -> tuple[float, Floats]:
    """The cost of every site's cheapest choice, and how much a soft choice uses each place."""
    cheapest = np.minimum.accumulate(toll, axis=1)
    cost = choices.time + toll + np.where(choices.round_trip, 0, cheapest.ravel()[choices.landing])
    least = cost.min(axis=1, keepdims=True)
    take_off = np.exp(-np.minimum((cost - least) / softness, 60))
    take_off /= take_off.sum(axis=1, keepdims=True)
    # Each take-off shares its landing among the places up to its dearest, by their appeal.
    appeal = np.exp(-np.minimum(toll / softness, 500))
    shares = take_off / np.cumsum(appeal, axis=1).ravel()[choices.landing] * ~choices.round_trip
    ending = np.bincount(choices.landing.ravel(), shares.ravel(), toll.size).reshape(toll.shape)
    return float(least.sum()), take_off + appeal * np.cumsum(ending[:, ::-1], axis=1)[:, ::-1]


def _level(choices: _Choices, wanted: Floats, step: Floats, log_open: Floats, count: int) -> Floats:
    """Tolls under which all hubs take about the same, by changing how far each is open."""

    def tolls() -> Floats:
        return np.maximum(wanted - step * np.append(log_open, np.inf)[choices.hub], 0)

    for _ in range(2):
        toll, hubs = tolls(), len(log_open)
        price = _by_hub(choices, toll, hubs)
        slope = _by_hub(choices, (toll > 0) * step, hubs) + step.mean()
        # A hub that is fully open may take more than the others.
        say = np.exp(log_open) / slope * np.where(log_open < 0, 1, 1e-3)
        log_open += np.clip((price - np.average(price, weights=say)) / slope, -3, 3)
        np.clip(log_open, -25, 0, out=log_open)
        log_open += math.log(count / np.exp(log_open).sum())
    return tolls()


def _by_hub(choices: _Choices, values: Floats, hub_count: int) -> Floats:
    sums = np.bincount(choices.hub.ravel(), values.ravel(), hub_count + 1)
    return sums[:hub_count].astype(float)

"""A Lagrangian lower bound on the p-median model of the network.

Each site chooses its last station and its landing station, and relays are free, as if all were
open. The linking constraints, that a site uses only open hubs, are relaxed with a multiplier for
each site and hub (Geoffrion, 1974). A hub's revenue is the sum of its multipliers. The bound is the
cost of the sites' cheapest choices, less the largest revenues of as many hubs as may be built.

Any multipliers of 0 or more give a valid bound. Good ones come from dual ascent with entropic
smoothing: each site's minimum becomes a softmin, and the multipliers are scaled in turn for sites
and hubs, much as in Sinkhorn's algorithm. That takes far fewer rounds than subgradient steps do.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.rows import Records, Rows, least_by_group, records
from ...solving.budget import Budget
from ..searcher import Searcher
from ..service import Service, serve
from ..tables import FLIGHT, HubSet

# The column of ``_Choices`` that stands for leaving the site out.
_LEFT_OUT = -1
# More energy than any landing may take.
_NO_LANDING = 1e100
_MOST_CHOICES = 1_000_000
_STEPS_PER_CHOICE = 50
# A round's calls from Python cost as much as so many choices.
_CALLS_AS_CHOICES = 2000
# Even the smallest job gets so many steps for its bound.
_LEAST_STEPS = 1e7
_ROUNDS = (40, 300)
# The softmin's smoothing at first and at last, as shares of a site's usual time.
_SMOOTHING = (0.25, 0.003)
# Above 1 the multipliers oscillate.
_DAMPING = 0.9
# The largest step in a logarithm, since a Newton step overshoots far from the solution.
_MOST_LOG_STEP = 3
# These keep exponentials above 0, so that their logarithms and quotients stay finite.
_MOST_COST_EXPONENT, _MOST_LANDING_EXPONENT, _LEAST_LOG_OPEN = 60, 500, -25


@dataclass(frozen=True, eq=False)
class Relaxation:
    """No layout that serves as much takes less than ``constant`` minus its stations' revenues."""

    constant: float
    revenue: Floats  # By hub of the hub set.

    @classmethod
    def none(cls, hub_set: HubSet) -> Relaxation:
        return cls(-math.inf, np.zeros(len(hub_set.hubs)))

    def bound(self, count: int) -> float:
        return self.constant - np.sort(self.revenue)[::-1][:count].sum()


@dataclass(frozen=True, eq=False)
class _Choices:
    """A row for each site: the hubs and sources within its budget, cheapest landing first."""

    hub: Ints  # One past the hub set's last where no multiplier applies.
    time: Floats  # Weighted; inf where the site cannot be served from there.
    round_trip: Bools  # Whether the drone can land where it took off.
    landing: Ints  # The flat position of the row's dearest place at which it can land.


def relax(searcher: Searcher, progress: float) -> Relaxation:
    """Raises the searcher's lower bound, unless the job is too large."""
    hub_set, count = searcher.hub_sets.first, searcher.count
    if not (searcher.knows_all and searcher.has_time):
        return Relaxation.none(hub_set)
    flights = (hub_set.reach.entries, _paired(hub_set, searcher.all_open.ready))
    widest = np.bincount(np.concatenate([it["to"] for it in flights]), minlength=1).max()
    if (widest + np.diff(hub_set.direct.start).max()) * len(hub_set.sites) > _MOST_CHOICES:
        return Relaxation.none(hub_set)
    plan = serve(hub_set, np.searchsorted(hub_set.numbers, searcher.best.stations))
    budget = searcher.budget(searcher.steps(count) / 4 + _LEAST_STEPS, 0.5, progress, progress)
    relaxation = _dual_ascent(hub_set, searcher.all_open, plan, count, budget)
    searcher.lower_bound = relaxation.bound(count)
    return relaxation


def _dual_ascent(
    hub_set: HubSet, all_open: Service, plan: Service, count: int, budget: Budget
) -> Relaxation:
    """For layouts of ``count`` stations that serve as much as the plan."""
    served, hub_count, weight = plan.served, len(hub_set.hubs), hub_set.sites["weight"]
    total, missed = weight[served] @ plan.time[served], weight[~served].sum()
    best, meter = Relaxation.none(hub_set), budget.start()
    if not (total > 0 and count < hub_count):
        return best
    choices = _choices(hub_set, all_open.ready)
    # Where the plan leaves sites out, so may the bound, for a penalty on each unit of weight.
    mean, penalty = total / weight[served].sum(), 1.5 * plan.time[served].max()
    usual = mean * (hub_set.sites["worth"][:, None] + 1) / 2 / len(served)
    multipliers, log_open = (
        np.zeros(choices.time.shape),
        np.full(hub_count, math.log(count / hub_count)),
    )
    size = multipliers.size + _CALLS_AS_CHOICES
    rounds = int(np.clip(budget.steps / _STEPS_PER_CHOICE / size, *_ROUNDS))
    for smoothing in np.geomspace(*_SMOOTHING, rounds):
        choices.time[:, _LEFT_OUT] = math.inf if served.all() else penalty * weight
        least, usage = _softmin(choices, multipliers, smoothing * usual)
        relaxation = Relaxation(least - penalty * missed, _by_hub(choices, multipliers, hub_count))
        best = max(best, relaxation, key=lambda each: each.bound(count))
        step = _DAMPING * smoothing * usual
        multipliers = _equalise_revenues(
            choices, multipliers + step * np.log(usage), step, log_open, count
        )
        if missed:
            excess = np.clip(
                math.log(weight @ usage[:, _LEFT_OUT] / missed), -_MOST_LOG_STEP, _MOST_LOG_STEP
            )
            penalty = max(penalty + smoothing * mean * excess / 2, mean)
        if meter.spend(budget.steps / (rounds + 1)) >= 1 or best.bound(count) >= total:
            break
    return best


def _choices(hub_set: HubSet, ready: Floats) -> _Choices:
    sites, free = hub_set.sites, len(hub_set.hubs)
    by_hub, from_source = (
        hub_set.reach.among(np.flatnonzero(np.isfinite(ready))),
        hub_set.direct.entries,
    )
    by_hub["seconds"] += ready[by_hub["pad"]]
    by_hub = np.concatenate([by_hub, _paired(hub_set, ready)])
    by_hub["pad"][by_hub["pad"] < hub_set.existing] = free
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


def _paired(hub_set: HubSet, ready: Floats) -> Records:
    """Each hub's soonest pair for a site, relaxed to a round trip at which no other drone lands."""
    pairs, sites = hub_set.partners.entries, hub_set.sites
    pairs = pairs[np.isfinite(ready[pairs["pad"]] + pairs["seconds"])]
    arrival = pairs["seconds"] + ready[pairs["pad"]] * pairs["departs"]
    keys, group = np.unique(
        pairs["pad"].astype(np.int64) * len(sites) + pairs["to"], return_inverse=True
    )
    pad, site = np.divmod(keys, max(len(sites), 1))
    own = np.flatnonzero(sites["paired_s"] < np.inf)
    return records(
        FLIGHT,
        len(keys) + len(own),
        pad=np.append(pad, np.full(len(own), len(hub_set.hubs))),
        to=np.append(site, own),
        there=-2 * _NO_LANDING,
        back=_NO_LANDING,
        seconds=np.append(least_by_group(group, arrival, len(keys))[0], sites["paired_s"][own]),
    )


def _softmin(choices: _Choices, multipliers: Floats, smoothing: Floats) -> tuple[float, Floats]:
    """The cost of every site's cheapest choice, and how much the softmin uses each place."""
    cheapest = np.minimum.accumulate(multipliers, axis=1)
    cost = (
        choices.time
        + multipliers
        + np.where(choices.round_trip, 0, cheapest.ravel()[choices.landing])
    )
    least = cost.min(axis=1, keepdims=True)
    take_off = np.exp(-np.minimum((cost - least) / smoothing, _MOST_COST_EXPONENT))
    take_off /= take_off.sum(axis=1, keepdims=True)
    # Each take-off shares its landing among the places up to its dearest, by their softmin weights.
    landing_weight = np.exp(-np.minimum(multipliers / smoothing, _MOST_LANDING_EXPONENT))
    shares = (
        take_off / np.cumsum(landing_weight, axis=1).ravel()[choices.landing] * ~choices.round_trip
    )
    ending = np.bincount(choices.landing.ravel(), shares.ravel(), multipliers.size).reshape(
        multipliers.shape
    )
    return float(least.sum()), take_off + landing_weight * np.cumsum(ending[:, ::-1], axis=1)[
        :, ::-1
    ]


def _equalise_revenues(
    choices: _Choices, wanted: Floats, step: Floats, log_open: Floats, count: int
) -> Floats:
    """Multipliers that about equalise the hubs' revenues, by Newton steps in how open each is."""

    def current() -> Floats:
        return np.maximum(wanted - step * np.append(log_open, np.inf)[choices.hub], 0)

    for _ in range(2):
        multipliers, hubs = current(), len(log_open)
        revenue = _by_hub(choices, multipliers, hubs)
        slope = _by_hub(choices, (multipliers > 0) * step, hubs) + step.mean()
        # A hub that is fully open may have more revenue than the others.
        influence = np.exp(log_open) / slope * np.where(log_open < 0, 1, 1e-3)
        log_open += np.clip(
            (revenue - np.average(revenue, weights=influence)) / slope,
            -_MOST_LOG_STEP,
            _MOST_LOG_STEP,
        )
        np.clip(log_open, _LEAST_LOG_OPEN, 0, out=log_open)
        log_open += math.log(count / np.exp(log_open).sum())
    return current()


def _by_hub(choices: _Choices, values: Floats, hub_count: int) -> Floats:
    sums = np.bincount(choices.hub.ravel(), values.ravel(), hub_count + 1)
    return sums[:hub_count].astype(float)

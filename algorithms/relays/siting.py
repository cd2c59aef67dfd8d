"""Sites masts for a saved plan, and has the replay measure what they leave dark."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from geopandas import GeoDataFrame
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..errors import require_at_least
from ..field.flights import warn_of_sample
from ..field.link import GivenRadio, links_of
from ..field.remembered import given_fields, recall_for_all
from ..field.routes import read_routes
from ..job import Job
from ..layers.earlier import distances, is_near
from ..layers.obstacles import ZoneLayers
from ..layers.places import Places
from ..monitor import Monitor
from ..radio import Radio
from ..replay.link import ROUNDING, DarkStretch, LinkReplay
from ..search import Search
from ..space.dem import Dem
from ..space.sight.view import Sight
from .candidates import Grid, mast_rules, offered_masts
from .demand import Demand
from .layers import MAST, mast_layer
from .report import tell
from .result import Cause, Mast, RelayPlan, in_building_order
from .selection import Selection
from .setting import Setting, grid_reach, read_setting

# An automatic grid's cells are divided by these in turn, around what no candidate sees.
_DIVISIONS = (3, 9)
_NOT_LINKED = (
    "The masts and the dark share are for the flights drawn. Plan again with the masts as RELAYS "
    "to have every flight measured."
)


def site_relays(
    routes: GeoDataFrame,
    radio: GivenRadio = None,
    *,
    dem: Dem | None = None,
    count: int = 0,
    backhaul: bool = True,
    relay_height: float | None = None,
    candidates: GeoDataFrame | None = None,
    cell_size: float = 0.0,
    max_slope: float = Job.max_slope,
    build_area: GeoDataFrame | None = None,
    keep_off: ZoneLayers = None,
    setback: float | None = None,
    altitude: float | None = None,
    search: Search | None = None,
    monitor: Monitor | None = None,
) -> RelayPlan:
    """The fewest masts that link all of a ROUTES layer that can be linked, or the best ``count``.

    Figures that are None, or missing from a ``radio`` given as a mapping, are the plan's own. Its
    layers must be given. Stretches up to the radio's ``max_dark`` may stay dark; but where that
    is the plan's own and the plan keeps it already, all is linked. With ``backhaul`` a chain of
    relays that see each other joins each mast to a pad. New masts are ``relay_height`` high, or
    else as high as the radio says.
    """
    monitor = monitor or Monitor()
    require_at_least("The number of masts (COUNT)", count)
    require_at_least("The height of the new masts (RELAY_HEIGHT)", relay_height or 0)
    plan, given = read_routes(routes, monitor), given_fields(Radio, radio)
    land = {"build_area": build_area, "keep_off": keep_off, "setback": setback}
    job = Job(
        routes,
        candidates=candidates,
        cell_size=cell_size,
        dem=dem,
        max_slope=max_slope,
        radio=Radio(**recall_for_all(plan.plans, given, monitor)),
        **recall_for_all(plan.plans, land, monitor),
    )
    setting = read_setting(job, plan, altitude, monitor)
    antennas, radio, built = setting.antennas, setting.antennas.radio, setting.built
    replay = LinkReplay(antennas, monitor)
    before = replay.stretches(setting.flown.plan.legs)
    demand, max_dark = Demand.of(before, replay.step, monitor), radio.max_dark
    if not any(stretch.length > ROUNDING.allowed(max_dark) for stretch in before) and max_dark:
        max_dark = max_dark if given["max_dark"] else 0.0
    sight = Sight(antennas.surface, antennas.ground, radio.radio_range, radio.frequency, monitor)
    anchors = setting.pads, setting.antennas_on(built)
    places, selection = _candidates(
        setting, demand, sight, anchors if backhaul else None, relay_height, monitor.part(0.05, 0.5)
    )
    choice = selection.choose(int(count), max_dark, search or Search(), monitor.part(0.5, 0.9))

    last, chosen = monitor.part(0.9, 1), places.take(np.array(choice.masts, int))
    order = in_building_order(
        setting.antennas_on(chosen),
        np.vstack(anchors),
        len(setting.pads),
        backhaul,
        demand,
        sight,
        last,
    )
    names = _names(chosen, [it[0] for it in order], setting.existing)
    everyone = [*setting.names, *built.names, *names, ""]
    found = RelayPlan(
        setting.flown.plan,
        antennas,
        setting.existing,
        chosen.take(np.array([it[0] for it in order], int)),
        [Mast(names[mast], *metres, everyone[via]) for mast, via, metres in order],
        before,
        before,
        np.empty(0),
        int(count),
        choice.least,
        choice.is_proven,
        len(places),
        warn_of_sample(plan, _NOT_LINKED, monitor),
        monitor.warnings,
    )
    after = _replayed(found, setting, monitor) if order else before
    left = Demand.of(after, replay.step, monitor)
    spare = Cause.COUNT if count else Cause.ALLOWED if max_dark else Cause.UNTESTED
    found = replace(found, after=after, causes=_causes(left, selection, sight.reach, spare))
    tell(found, monitor)
    return found


def _candidates(
    setting: Setting,
    demand: Demand,
    sight: Sight,
    anchors: tuple[Floats, Floats] | None,
    height: float | None,
    monitor: Monitor,
) -> tuple[Places, Selection]:
    """The places to try, and what they see. Without anything dark, there are none."""
    job, plan, ground = setting.job, setting.flown.plan, setting.antennas.ground

    def raised(places: Places) -> Places:
        if height is None:
            return places
        return replace(places, mast_m=places.mast_heights(height))

    def at(xy: Floats) -> Places:
        return raised(Places.at("relay", [""] * len(xy), xy, monitor))

    def among(places: Places) -> tuple[Places, Selection]:
        masts = setting.antennas_on(places)
        return places, Selection(demand, sight, masts, anchors, monitor.part(0, 0.7))

    if not len(demand.points):
        return among(at(np.empty((0, 2))))
    rules = mast_rules(job, plan.frame, plan.box, ground, monitor)
    if job.candidates is not None:
        return among(raised(offered_masts(setting.offered, job, plan.box, rules, ground)))
    grid = Grid(rules, ground, grid_reach(job, plan), monitor)
    served = np.vstack([demand.points[:, :2], *(leg.path for leg in plan.legs if anchors)])
    places, selection = among(at(grid.spots(served, job.cell_size)))
    for division in () if job.cell_size else _DIVISIONS:
        if len(unseen := demand.points[~selection.is_linkable, :2]):
            xy = grid.finer(unseen, division)
            finer = at(xy[~is_near(xy, places.xy)])
            selection.add(setting.antennas_on(finer), monitor.part(1, 1))
            places = at(selection.masts[:, :2])
    return places, selection


def _names(chosen: Places, order: Sequence[int], existing: Places) -> list[str]:
    """A candidate's own, or else Relay 1 and so on in this order."""
    names = [chosen.own_names.get(key, "") for key in chosen.ids]
    taken = {*names, *existing.names}
    free = (name for number in itertools.count(1) if (name := f"Relay {number}") not in taken)
    for mast in order:
        names[mast] = names[mast] or next(free)
    return names


def _replayed(found: RelayPlan, setting: Setting, monitor: Monitor) -> list[DarkStretch]:
    """From the layer of masts, just as a check of the plan would read it."""
    radio = replace(setting.job.radio, relays=mast_layer(found), mast_field=MAST)
    links = links_of(setting.flown, radio, setting.job.dem, monitor.muted())
    return [stretch for own in links.stretches.values() for stretch in own]


def _causes(left: Demand, selection: Selection, reach: float, spare: Cause) -> Floats:
    """For each stretch that is ``left``, its metres by cause. ``spare`` is for what masts see."""
    causes, metres = list(Cause), np.zeros((len(left.edges) - 1, len(Cause)))
    if len(left.points):
        point: Ints = cKDTree(np.nan_to_num(selection.demand.points)).query(
            np.nan_to_num(left.points)
        )[1]
        fits = {
            spare: selection.is_linkable[point],
            Cause.BACKHAUL: selection.is_seen[point],
            Cause.HIDDEN: distances(left.points[:, :2], selection.masts[:, :2]) <= reach,
        }
        cause = np.select(
            list(fits.values()), list(map(causes.index, fits)), causes.index(Cause.RANGE)
        )
        np.add.at(metres, (left.stretch, cause[left.point]), left.sample_metres)
    return metres

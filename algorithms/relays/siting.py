"""Sites masts for a saved plan, and has the replay measure what they leave dark."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.boxes import longer_side, widened
from ..common.wording import counted
from ..errors import PerchError, require_at_least
from ..field.airborne import Airborne, airborne, ground_under
from ..field.link import GivenRadio, links_of
from ..field.remembered import compare_surroundings, given_fields, recall_for_all
from ..field.routes import Routes, read_routes
from ..flight.antennas import Antennas
from ..job import Job
from ..layers.antennas import read_antennas, read_relays, require_mast_field, with_masts
from ..layers.earlier import distances, is_near
from ..layers.names import with_own_names
from ..layers.obstacles import ZoneLayers
from ..layers.places import Places
from ..layers.reading import read_optional
from ..layers.terrain import with_relays
from ..monitor import Monitor
from ..radio import Radio
from ..replay.link import ROUNDING, DarkStretch, LinkReplay
from ..search import Search
from ..space.dem import Dem
from ..space.sight.view import Sight
from .candidates import MOST_PLACES, Grid, mast_rules, offered_masts
from .demand import Demand
from .layers import MAST, mast_layer
from .report import tell
from .result import Cause, Mast, RelayPlan, in_building_order
from .selection import Selection

# A grid reaches a radio's range beyond the flights: no further than they extend, or than this.
_LEAST_BEYOND_M, _MOST_BEYOND_M = 5000.0, 15_000.0
# The user's own candidates may be stepping stones up to so many ranges away.
_RANGES_BEYOND = 5
# An automatic grid's cells are divided by these in turn, around what no candidate sees.
_DIVISIONS = (3, 9)


class _Setting(NamedTuple):
    """A plan in the air with its antennas. ``pads`` has those of the pads, by their ``names``."""

    job: Job
    flown: Airborne
    antennas: Antennas
    existing: Places
    offered: Places
    pads: Floats
    names: list[str]

    def antennas_on(self, places: Places) -> Floats:
        masts = places.mast_heights(self.job.radio.mast_height)
        return np.c_[places.xy, self.antennas.tops(places.xy, masts)]

    @property
    def built(self) -> Places:
        """The existing relays that stand on known ground."""
        return self.existing.take(np.isfinite(self.antennas.elevations(self.existing.xy)))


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
    setting = _setting(job, plan, altitude, monitor)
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
        [Mast(names[mast], *metres, everyone[via]) for mast, via, *metres in order],
        before,
        before,
        np.empty(0),
        int(count),
        choice.least,
        choice.is_proven,
        len(places),
        _is_sample(plan, monitor),
        monitor.warnings,
    )
    after = _replayed(found, setting, monitor) if order else before
    left = Demand.of(after, replay.step, monitor)
    spare = Cause.COUNT if count else Cause.ALLOWED if max_dark else Cause.UNTESTED
    found = replace(found, after=after, causes=_causes(left, selection, sight.reach, spare))
    tell(found, monitor)
    return found


def _setting(job: Job, plan: Routes, altitude: float | None, monitor: Monitor) -> _Setting:
    radio, frame, ground = job.radio, plan.frame, None
    if not radio.radio_range:
        raise PerchError(
            "This plan was made without a radio, so it is not known where it needs relays. Set "
            "the radio range (RADIO_RANGE)."
        )
    compare_surroundings([replace(it, zones="") for it in plan.plans], None, job.dem, monitor)
    flown = airborne(plan, altitude, job.dem, None, monitor)
    existing = read_relays(radio, frame, monitor)
    offered = read_optional(job.candidates, "candidates", "relay", frame, monitor, "Candidate ")
    offered = with_masts(with_own_names(offered), radio) if len(offered) else offered
    planned = {str(it.settings.get("mast_field")).lower() for it in plan.plans}
    if str(radio.mast_field).lower() not in planned:
        require_mast_field(radio, [existing, offered])
    if job.dem is not None:
        box = widened(plan.box, _beyond(job, plan)) if job.candidates is None else plan.box
        corners = np.vstack([existing.xy, shapely.get_coordinates(offered.shapes)])
        box = with_relays(box, corners, _RANGES_BEYOND * radio.radio_range)
        ground = ground_under(plan, job.dem, monitor.muted(), box)
    antennas = read_antennas(radio, frame, ground, monitor)
    assert antennas is not None
    ends = (end for leg in plan.legs for end in (leg.source, leg.target) if end.is_pad)
    pads = list({(end.x, end.y, end.mast_m): end for end in ends}.values())
    xy = np.reshape([(pad.x, pad.y) for pad in pads], (-1, 2))
    tops = np.c_[xy, antennas.tops(xy, antennas.masts(pads))]
    is_known = np.isfinite(tops[:, 2])
    names = [pad.name for pad in itertools.compress(pads, is_known)]
    return _Setting(job, flown, antennas, existing, offered, tops[is_known], names)


def _beyond(job: Job, plan: Routes) -> float:
    most = np.clip(longer_side(plan.box), _LEAST_BEYOND_M, _MOST_BEYOND_M)
    return float(min(job.radio.radio_range, most))


def _candidates(
    setting: _Setting,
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
    grid = Grid(rules, ground, _beyond(job, plan), monitor)
    served = np.vstack([demand.points[:, :2], *(leg.path for leg in plan.legs if anchors)])
    places, selection = among(at(grid.spots(served, job.cell_size)))
    for division in () if job.cell_size or len(places) > MOST_PLACES / 2 else _DIVISIONS:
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


def _replayed(found: RelayPlan, setting: _Setting, monitor: Monitor) -> list[DarkStretch]:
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


def _is_sample(plan: Routes, monitor: Monitor) -> bool:
    if undrawn := sum(memory.undrawn for memory in plan.plans):
        monitor.warn(
            f"These routes are a sample: their plan has {counted(undrawn, 'more flight')}. The "
            "masts and the dark share are for the flights drawn. Plan again with the masts as "
            "RELAYS to have every flight measured."
        )
    return bool(undrawn)

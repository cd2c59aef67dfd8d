"""Where a station may be built: the job's own layer, or else a grid over the job."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..common.boxes import OUTWARDS, box_around, longer_side, widened
from ..common.wording import counted, listed
from ..space.grid import CELLS_PER_RANGE, MAX_CELLS, pick_cell_size, smallest_cell_size
from .building.cells import centres_over, more_spots, outskirts, size_with_outskirts, spots_in_cells
from .building.messages import nothing_left
from .building.offered import offered_places
from .building.roadside import thinned_out
from .building.rules import ALLOWED, Barred, Choice, Rule, Rules
from .earlier import SAME_PLACE_M, is_near
from .places import Places
from .scene import Scene
from .station_layers import ROOF_RADIUS_M, occupied, repeats

_WIDEST_M = 500_000.0
_FLIGHTS_APART = 4
_IN_ZONE = "in a no-fly zone or its clearance"

# A figure, or a row of them, for each place.
Figures = Callable[[Places], Floats]


def candidate_places(
    scene: Scene,
    reach: float | None = None,
    trips: Floats | None = None,
    drawback: Figures | None = None,
    charger: Figures | None = None,
    apart: float = SAME_PLACE_M,
) -> Places:
    """A grid is fine enough for flights of ``reach`` metres, by default the usable range.

    It leads along all ``trips``, (n, 2, 2) starts and ends: by default from each site's nearest
    base. One place takes one station: of candidates that share it, the one with the least
    ``drawback`` is kept, or else the first. Only a candidate with other ``charger`` figures may
    share the place of an existing station or a candidate, as an upgrade or an alternative.
    Candidates within ``apart`` metres of each other are one. All keep the ``building_rules``.
    """
    rules, reach = building_rules(scene), reach or scene.drone.usable_range
    pins = scene.stations.pinned
    if len(pins):
        _name_pins(pins.take(~scene.bars_landing(pins.xy)), rules)
    if scene.job.candidates is None:
        places, barred = _grid(scene, rules, reach, trips)
    else:
        places, barred = offered_places(scene, rules)
        if not scene.job.cell_size:
            places = thinned_out(places, scene.stations.roadside, drawback)
    scene.choice = Choice(barred, places.xy, reach)
    if len(barred.xy) and not len(places):
        noun = "cell" if scene.job.candidates is None else "candidate"
        scene.monitor.warn(nothing_left(barred, noun))
    if (earlier := scene.stations.earlier) is not None:
        places = places.take(~earlier.rules_out(places.xy))
    places = places.take(~occupied(places, scene.stations.pinned.xy))
    built = (scene.stations.bases, scene.stations.existing, scene.stations.moved)
    if scene.job.candidates is None:
        return places.take(~is_near(places.xy, np.vstack([layer.xy for layer in built])))
    return _one_in_a_place(scene, places, built, drawback, charger, apart)


def _one_in_a_place(
    scene: Scene,
    places: Places,
    built: Sequence[Places],
    drawback: Figures | None,
    charger: Figures | None,
    apart: float,
) -> Places:
    taken = occupied(places, np.vstack([layer.xy for layer in built]))
    repeated, keys = repeats(places.xy, apart), places.xy
    if charger and (taken | repeated).any():
        # With a third coordinate for the kind of charger, different kinds lie far apart.
        layers = (places, *built)
        kinds = np.unique(np.vstack(list(map(charger, layers))), axis=0, return_inverse=True)[1]
        keys = np.column_stack([np.vstack([it.xy for it in layers]), _WIDEST_M * kinds.ravel()])
        keys, standing = np.split(keys, [len(places)])
        taken &= is_near(keys, standing, 2 * ROOF_RADIUS_M)
    if repeated.any():
        order = np.argsort(drawback(places) if drawback else np.zeros(len(keys)), kind="stable")
        repeated[order] = repeats(keys[order], apart)
    others = (("a base or an existing station", taken), ("another candidate", repeated & ~taken))
    for other, skipped in others:
        if skipped.any():
            scene.monitor.info(
                f"Skipped in the {places.label}, since {other} has the same place: "
                f"{listed(places.take(skipped).names)}."
            )
    return places.take(~taken & ~repeated)


def building_rules(scene: Scene) -> Rules:
    """All that the ground of a new station must meet."""

    def is_in_zone(xy: Floats) -> Bools:
        return scene.airspace.inside(xy) | scene.zones.bars_landing(xy, scene.job.clearance)

    others, most = [Rule("", _IN_ZONE, is_in_zone)], scene.job.max_slope
    if crowded := scene.surroundings.crowded:
        # Before the zones, since the airspace holds this ground too.
        others.insert(
            0, Rule("MAX_DENSITY", "where MAX_DENSITY bars landing", crowded.bars_landing)
        )
    if (ground := scene.ground) is not None:
        steep = f"steeper than {most:g}° (MAX_SLOPE)"
        others.append(Rule("", "without elevation", scene.model.is_closed))
        others.append(Rule("MAX_SLOPE", steep, lambda xy: ground.slopes(xy) > most))
    return Rules(scene.land, others, scene.monitor)


def _name_pins(pins: Places, rules: Rules) -> None:
    """A pin where no drone may land is not among these: ``Siting`` skips it."""
    for rule in rules.all if len(pins) else ():
        if rule.parameter and (is_barred := rule.bars(pins.xy)).any():
            pins.monitor.warn(
                f"Pinned on ground {rule.words}: {listed(pins.take(is_barred).names)}. A pinned "
                "station is built all the same: move or unpin it to keep the rule."
            )


def _grid(scene: Scene, rules: Rules, reach: float, trips: Floats | None) -> tuple[Places, Barred]:
    points = scene.extent
    if not len(points):
        return scene.offered, Barred(points, np.zeros(0, int), rules.all)
    boxes = [_with_detours(scene, box_around(points))]
    if _is_too_wide(boxes[0], scene.job.cell_size, reach):
        regions = _regions(_trips(scene) if trips is None else trips, points, reach)
        if len(regions) > 1:
            boxes = [_with_detours(scene, box) for box in regions]
    outers = [outskirts(box, reach, rules) for box in boxes]
    size = scene.job.cell_size or max(pick_cell_size(tuple(box), reach) for box in boxes)
    if rules.of_land and not scene.job.cell_size:
        size = max(size_with_outskirts(*pair, size, reach, rules) for pair in zip(boxes, outers))
    centres = np.vstack([centres_over(*pair, size, rules) for pair in zip(boxes, outers)])
    spots, broken = spots_in_cells(centres, size, rules, scene.job.level_spots)
    is_kept, scene.cell_size = broken == ALLOWED, size
    barred, xy = Barred(spots[~is_kept], broken[~is_kept], rules.all), spots[is_kept]
    for rule, count in barred.counts():
        if rule.words != _IN_ZONE:
            scene.monitor.info(f"Left out {counted(count, 'cell')} {rule.words}.")
    where = f" in {len(boxes)} regions" if len(boxes) > 1 else ""
    scene.monitor.info(f"Candidates: {counted(len(xy), 'cell')} of {size:g} m{where}.")
    if scene.land.area is not None and not scene.job.cell_size:
        xy = more_spots(centres[is_kept], xy, size, rules)
    ids = [f"Station {n}" for n in range(1, len(xy) + 1)]
    return Places.at("new", ids, xy, scene.monitor), barred


def _is_too_wide(box: Floats, cell_size: float, reach: float) -> bool:
    """Whether one grid would span an ocean, or have too coarse or too many cells."""
    if np.hypot(*(box[2:] - box[:2])) > _WIDEST_M:
        return True
    if cell_size:
        return cell_size < smallest_cell_size(tuple(box), MAX_CELLS)
    return pick_cell_size(tuple(box), reach) > reach / CELLS_PER_RANGE


def _trips(scene: Scene) -> Floats:
    sites = shapely.bounds(scene.first.shapes).reshape(-1, 2, 2)
    if scene.job.bases is None:
        return sites
    homes = scene.bases.xy[cKDTree(scene.bases.xy).query(scene.first.xy)[1]]
    return np.stack([np.minimum(sites[:, 0], homes), np.maximum(sites[:, 1], homes)], axis=1)


def _regions(trips: Floats, points: Floats, reach: float) -> list[Floats]:
    """A box for each group of trips that lies many flights from the others, with its points."""
    if not len(trips):
        return []
    tile = _FLIGHTS_APART * reach
    corners = np.hstack([trips.min(axis=1), trips.max(axis=1)]) // tile
    groups = shapely.box(*((np.unique(corners, axis=0) + 0.5 + OUTWARDS) * tile).T)
    count = 0
    while count != len(groups):
        count, groups = len(groups), shapely.envelope(shapely.get_parts(shapely.union_all(groups)))
    points = np.vstack([points, trips.reshape(-1, 2)])
    return [box_around(points[shapely.intersects_xy(group, *points.T)]) for group in groups]


def _with_detours(scene: Scene, box: Floats) -> Floats:
    """Widen the box where a zone crosses its edge, so that stations can lead around it."""
    if scene.airspace.is_open:
        return box
    parts = shapely.get_parts(scene.airspace.blocked)
    crossing = parts[shapely.intersects(parts, shapely.box(*widened(box, 1)).exterior)]
    if not len(crossing):
        return box
    wanted = widened(shapely.total_bounds(crossing), scene.drone.usable_range / 8)
    furthest = max(scene.drone.range, longer_side(box)) * 1.5
    return box + np.clip((wanted - box) * OUTWARDS, 0, furthest) * OUTWARDS

"""What a plan of relays says: its answer, its warnings, and its report's tables and map."""

from __future__ import annotations

import numpy as np

from ..common.wording import counted, length
from ..flight.itinerary import Place
from ..monitor import Monitor
from ..report.link import MeasuredLink, share_words, with_link
from ..report.summary import PlanMap, Summary, Table
from .layers import MAST, mast_layer
from .result import Cause, RelayPlan

_REMEDIES = {
    Cause.RANGE: "Offer places nearer to it, or relax the rules for building.",
    Cause.HIDDEN: "Try higher masts (RELAY_HEIGHT), other places, or a higher ALTITUDE.",
    Cause.BACKHAUL: "Try higher masts or more places, or untick BACKHAUL if the masts can have a "
    "connection of their own.",
    Cause.COUNT: "Raise COUNT, or set it to 0 for as many masts as it takes.",
    Cause.ALLOWED: "Set MAX_DARK to 0 to link that too.",
    Cause.UNTESTED: "Run this again with the masts as RELAYS to link that too.",
}
_AS_ASKED = (Cause.COUNT, Cause.ALLOWED)


def headline(found: RelayPlan) -> str:
    before, after = share_words(found.dark_share_before), share_words(found.dark_share)
    way = "the flights drawn" if found.is_sample else "the way"
    if not found.before:
        return f"No relay is needed: the drone has its radio link on all of {way}."
    if found.masts:
        masts = counted(len(found.masts), "new mast cuts", "new masts cut")
        text = f"{masts} flight without a radio link from {before} to {after} of {way}. "
        text += _proof(found)
    else:
        verdict = "is needed" if set(found.unlinked) == {Cause.ALLOWED} else "can help"
        text = f"No new mast {verdict}: {before} of {way} has no radio link."
    for cause, metres in list(found.unlinked.items())[:1]:
        total = sum(found.unlinked.values())
        text += f" {length(max(total, 1))} stays dark, "
        text += f"{'mostly ' * (metres < total)}because {cause.value}."
    return text


def tell(found: RelayPlan, monitor: Monitor) -> None:
    monitor.info(headline(found))
    for cause, metres in found.unlinked.items():
        (monitor.info if cause in _AS_ASKED else monitor.warn)(
            f"{length(max(metres, 1))} of flight stays dark because {cause.value}. "
            + _REMEDIES[cause]
        )


def summarise(found: RelayPlan) -> Summary:
    longest = max((it.length for it in found.after), default=0.0)
    figures = [
        ("New masts", f"{len(found.masts):,}"),
        ("Existing relays", f"{len(found.existing):,}"),
        ("Without a radio link before", share_words(found.dark_share_before)),
    ]
    rows = [
        (length(max(metres, 1)), cause.value[0].upper() + cause.value[1:], _REMEDIES[cause])
        for cause, metres in found.unlinked.items()
    ]
    lead = [_masts(found), Table("What stays dark", ("Length", "Cause", "What helps"), rows)]
    radio = found.antennas.radio
    fresnel = f"at {radio.frequency:g} GHz" if radio.frequency else "with no Fresnel zone"
    notes = [
        f"The masts were chosen among {counted(found.candidates, 'place')}. Sight is judged "
        f"{fresnel}, and an antenna without a height of its own stands {radio.mast_height:g} m "
        "high. To use the masts, plan or check with their layer as RELAYS and the same radio."
    ]
    summary = Summary("", "", figures, notes=notes)
    darkness = MeasuredLink(found.antennas, found.after, found.dark_share, longest)
    linked = with_link(summary, darkness, True, Monitor().muted())
    sections = [it for it in lead if it.rows]
    return Summary(
        headline(found), "", linked.figures, [*sections, *linked.sections], notes=linked.notes
    )


def map_of(found: RelayPlan) -> PlanMap:
    legs, ground, nothing = found.plan.legs, found.antennas.ground, np.empty((0, 2))
    pads = {(it.x, it.y): it for leg in legs for it in (leg.source, leg.target) if it.is_pad}
    stations = [
        Place(pad.name, pad.kind if pad.kind in ("station", "stop") else "base", *xy)
        for xy, pad in {pad.name: (xy, pad) for xy, pad in pads.items()}.values()
    ]
    stations += [
        Place(mast.name, "relay", *xy) for mast, xy in zip(found.masts, found.places.xy.tolist())
    ]
    return PlanMap(
        legs,
        stations,
        np.reshape([(it.target.x, it.target.y) for it in legs if not it.target.is_pad], (-1, 2)),
        nothing,
        None,
        None if ground is None else ground.elevations,
        dark=[stretch.line[:, :2] for stretch in found.after],
        relays=np.vstack([found.places.xy, found.existing.xy]),
    )


def _proof(found: RelayPlan) -> str:
    places = f"among the {counted(found.candidates, 'place')} tried"
    if Cause.COUNT in found.unlinked:
        return f"That is {'proven' if found.is_proven else 'not proven to be'} the best {places}."
    if found.is_proven:
        return f"That is proven the fewest {places}."
    bound = f"; at least {found.least:,} are needed" * (found.least > 1)
    return f"That is not proven to be the fewest {places}{bound}."


def _masts(found: RelayPlan) -> Table:
    layer = mast_layer(found)[: len(found.masts)]
    columns = {
        "Name": layer["name"],
        # As text, since a table's numbers are cut to two decimals.
        "Latitude": [f"{it:.6f}" for it in layer["lat"]],
        "Longitude": [f"{it:.6f}" for it in layer["lon"]],
    }
    if "ground_m" in layer:
        columns["Ground height (m)"] = layer["ground_m"].round()
        columns["Slope (°)"] = layer["slope_deg"].round(1)
    columns["Mast (m)"] = layer[MAST]
    columns["Adds"] = [length(it.adds_m) for it in found.masts]
    columns["Links alone"] = [length(it.only_m) for it in found.masts]
    columns["Sees"] = [it.via for it in found.masts]
    note = (
        "In the order to build them. Each adds so much linked flight to those above it. What it "
        "links alone goes dark if it fails; a mast that links nothing alone passes the link on. "
        "“Sees” is the next antenna on the way to a pad. Latitude and longitude are in WGS 84."
    )
    return Table("New masts", list(columns), list(zip(*columns.values())), note)

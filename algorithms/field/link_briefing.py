"""What the pilot's page says of a flight's radio link."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..common.wording import length
from ..flight.itinerary import Leg
from ..formats.missions.aircraft import LostLink
from ..formats.missions.settings import Setting
from .link import Links, dark_words
from .routes import line_length


def radio_setting(links: Links, flight: Sequence[Leg]) -> Setting:
    radio, value = links.radios.get(flight[0].route), "not modelled"
    if radio is not None:
        pads = flight[0].source, flight[-1].target
        masts = (radio.mast_height if pad.mast_m is None else pad.mast_m for pad in pads)
        heights = " and ".join(f"{mast:g} m" for mast in dict.fromkeys(masts))
        value = f"{length(radio.radio_range)}, antenna at {heights}"
    about = "Its range, and the antenna's height where the drone takes off and lands."
    return Setting("Radio", value, about + " No hills count." * (not links.knows_ground))


def dark_distance(links: Links, flight: Sequence[Leg]) -> str:
    if flight[0].route not in links.routes:
        return "unknown"
    dark = links.of(flight)
    return length(max(sum(stretch.length for stretch in dark), 1)) if dark else "none"


def dark_cautions(links: Links, flight: Sequence[Leg], lost_link: LostLink) -> Iterator[str]:
    if dark := links.of(flight):
        times = f" {len(dark):,} times, at the longest" * (len(dark) > 1)
        longest = max(dark, key=lambda stretch: stretch.length)
        lost, from_m, _ = longest.parts[0]
        flown = from_m + sum(line_length(leg) for leg in flight if leg.seq < lost.seq)
        yield f"It loses its radio link{times} for {dark_words(longest)}, after {length(flown)}."
        if lost_link is not LostLink.CONTINUE:
            yield "The mission is set to break off when the link is lost."

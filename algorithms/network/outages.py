"""What the report and the log say about stations that fail."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Ints
from ..common.wording import counted, listed
from ..flight.itinerary import Place
from ..report.summary import Summary, Table
from .failures import losses
from .solve import Outcome

_MOST_ROWS = 200


class Outages:
    """``stations`` are the network's by hub, and ``names`` those of the problem's sites.

    Where several sites stand for one line or area, they have the same ``features`` number.
    """

    def __init__(
        self, outcome: Outcome, stations: Mapping[int, Place], names: Sequence[str], features: Ints
    ) -> None:
        service = outcome.service
        self._outcome, self._stations = outcome, stations
        self._lost = losses(outcome.hub_set, np.isfinite(service.ready), service.served)
        self._names = dict(zip(features.tolist(), names))
        self._sites: dict[int, list[int]] = {}
        count = int(features.max(initial=0)) + 1
        pairs = np.unique(self._lost.failed * count + features[outcome.servable[self._lost.site]])
        for failed, site in zip(*(each.tolist() for each in np.divmod(pairs, count))):
            self._sites.setdefault(failed, []).append(site)

    @property
    def exposed(self) -> list[str]:
        """The sites that some failure cuts off."""
        return [self._names[site] for site in sorted(set().union(*self._sites.values()))]

    @property
    def standby(self) -> list[Place]:
        """The stations at which no route lands."""
        service, served = self._outcome.service, self._outcome.service.served
        used = {hub for last in np.unique(service.server[served]) for hub in service.chain(last)}
        idle = np.setdiff1d(np.arange(len(service.ready)), [*used, *service.lander[served]])
        return [self._stations[hub] for hub in self._outcome.hubs[idle] if hub in self._stations]

    def are_standby(self, stations: Sequence[Place]) -> list[int]:
        """For each row of STATIONS, 1 or 0."""
        standby = {(place.kind, place.id) for place in self.standby}
        return [int((place.kind, place.id) in standby) for place in stations]

    def warnings(self) -> list[str]:
        """With BACKUP, about what cannot have it."""
        remedy = "Offer more places for stations (CANDIDATES, CELL_SIZE), or add a base."
        needed = self._listed(sorted(self._sites))
        relays = self._listed(np.flatnonzero(self._lost.behind).tolist())
        warnings = []
        if exposed := self.exposed:
            warnings.append(
                f"{counted(len(exposed), 'site')} cannot be protected (BACKUP): {listed(exposed)}. "
                f"No other place for a station can stand in for {needed}. {remedy}"
            )
        if relays:
            warnings.append(f"No second chain of stations leads round {relays} (BACKUP). {remedy}")
        return warnings

    def added_to(self, summary: Summary, backup: bool) -> Summary:
        tables = [self._ranking(backup)] if self._stations else []
        if not (backup and self._outcome.service.served.any()):
            return replace(summary, sections=[*summary.sections, *tables])
        exposed, verdict = self.exposed, "Whichever station fails, each is still served."
        if exposed:
            verdict = f"{counted(len(exposed), 'site')} cannot be protected from every failure."
            tables.append(self._exposure())
        return replace(
            summary,
            headline=f"{summary.headline} {verdict}",
            figures=[*summary.figures, ("Standby stations", f"{len(self.standby):,}")],
            sections=[*tables, *summary.sections],
        )

    def _place(self, row: int) -> Place:
        return self._stations[self._outcome.hubs[row]]

    def _listed(self, rows: Sequence[int]) -> str:
        return listed([self._place(row).name for row in rows]) if rows else ""

    def _ranking(self, backup: bool) -> Table:
        linked, behind = np.flatnonzero(np.isfinite(self._outcome.service.ready)), self._lost.behind
        ranked = sorted(linked, key=lambda row: (-len(self._sites.get(row, ())), -behind[row]))
        standby, rows = set(self.standby if backup else ()), []
        for row in ranked[:_MOST_ROWS]:
            place, names = self._place(row), [self._names[it] for it in self._sites.get(row, ())]
            kind = f"{place.kind}, standby" if place in standby else place.kind
            which = listed(names) if names else None
            rows.append((place.name, kind, len(names), int(behind[row]), which))
        note = "What could no longer be reached by any route, if that station alone failed."
        if len(ranked) > _MOST_ROWS:
            note += f" The first {_MOST_ROWS} of {len(ranked):,}."
        if self._sites and not backup:
            note += " BACKUP plans a network that withstands this."
        columns = ("Station", "Kind", "Sites cut off", "Stations cut off", "Which sites")
        return Table("If a station fails", columns, rows, note)

    def _exposure(self) -> Table:
        needs: dict[int, list[int]] = {}
        for row, sites in self._sites.items():
            for site in sites:
                needs.setdefault(site, []).append(row)
        return Table(
            "Sites that cannot be protected",
            ("Site", "Cut off without"),
            [(self._names[site], self._listed(needs[site])) for site in sorted(needs)],
            "No other place for a station can stand in for these. Every other failure is covered.",
        )

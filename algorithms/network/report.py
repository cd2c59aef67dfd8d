"""What the report says about a network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.wording import counted, duration
from ..flight.itinerary import Leg
from ..report.summary import Chart, Section, Series, Summary, Table
from .solve import Outcome
from .transit import GROUPS

_GROUP_MEANINGS = (
    "A round trip from a base serves it",
    "A round trip from a stop serves it",
    "It needs a station",
)
_MOST_ROWS = 200
_CURVE_POINTS = 300


def summarise(
    outcome: Outcome,
    without_transit: Outcome | None,
    legs: Sequence[Leg],
    groups: Sequence[str],
    left_out: int,
) -> Summary:
    times = outcome.times
    served = np.isfinite(times)
    sections: list[Section] = []
    if without_transit is not None:
        sections.append(_transit_table(outcome, without_transit, left_out))
    if served.any():
        sections += [_reach_chart(outcome, without_transit), _group_table(outcome, groups)]
    if legs:
        sections += [_station_table(legs), _site_table(legs)]
    return Summary(
        _headline(outcome, int(served.sum()), left_out),
        "Weighted mean time to reach a site (s)",
        _figures(outcome, legs) if served.any() else (),
        sections,
        solver=[_search_chart(outcome)] if outcome.history else (),
    )


def summarise_samples(
    outcome: Outcome,
    without_transit: Outcome | None,
    legs: Sequence[Leg],
    groups: Sequence[str],
    reached: str,
) -> Summary:
    """For lines and areas, of which so much is ``reached``."""
    summary = summarise(outcome, without_transit, legs, groups, int(np.isinf(outcome.times).sum()))
    if not legs:
        return summary
    note = "Sites are here the sample points of the lines and areas, and routes lead to a few."
    return replace(
        summary,
        headline=f"With {_built(outcome)}, drones reach {reached}, in {duration(outcome.mean)} on "
        "average.",
        sections=[replace(it, note=f"{it.note} {note}".strip()) for it in summary.sections],
    )


def _built(outcome: Outcome) -> str:
    return counted(outcome.new_count, "new station") if outcome.new_count else "no new station"


def _headline(outcome: Outcome, served: int, left_out: int) -> str:
    if not served:
        return "No site can be served; the unserved layer says why."
    total = served + left_out
    sites = f"{served:,} of {total:,} sites" if left_out else f"all {total:,} sites"
    return (
        f"With {_built(outcome)}, drones reach {'the site' if total == 1 else sites} in "
        f"{duration(outcome.mean)}{' on average' if served > 1 else ''}."
    )


def _figures(outcome: Outcome, legs: Sequence[Leg]) -> list[tuple[str, str]]:
    times, weight = outcome.times, outcome.problem.sites["weight"]
    served = np.isfinite(times)
    arrivals = [leg for leg in legs if leg.target.kind == "site"]
    slowest = max(arrivals, key=lambda leg: leg.arrive_s)
    figures = [
        ("Mean time to reach a site", duration(outcome.mean)),
        ("Longest time", f"{duration(slowest.arrive_s)} ({slowest.target.name})"),
        ("Most charging stops on the way", str(max(leg.seq for leg in arrivals) - 1)),
    ]
    if not served.all() and np.ptp(weight) > 0:
        share = weight[served].sum() / weight.sum()
        figures.append(("Weight served, of the sites outside zones", f"{share:.1%}"))
    return figures


def _mean(outcome: Outcome, chosen: Bools) -> str | None:
    """The weighted mean time to those of the chosen sites that are served."""
    chosen = chosen & np.isfinite(outcome.times)
    if not chosen.any():
        return None
    weight = outcome.problem.sites["weight"][chosen]
    return duration(np.average(outcome.times[chosen], weights=weight if weight.any() else None))


def _transit_table(outcome: Outcome, without: Outcome, left_out: int) -> Table:
    plans = (outcome, without)
    served = [np.isfinite(plan.times) for plan in plans]
    total = int(served[0].sum()) + left_out
    return Table(
        "With and without transit",
        ("", "With transit", "Without transit"),
        [
            ("New stations", *(plan.new_count for plan in plans)),
            ("Sites served", *(int(each.sum()) for each in served)),
            ("Sites left out", *(total - int(each.sum()) for each in served)),
            ("Mean time to a site", *map(_mean, plans, served)),
            (
                "Mean time to the sites that both serve",
                *(_mean(plan, served[0] & served[1]) for plan in plans),
            ),
        ],
        "The same job was planned again without the stops. Times include the wait and the ride.",
    )


def _group_table(outcome: Outcome, groups: Sequence[str]) -> Table:
    served, rows = np.isfinite(outcome.times), []
    for group, meaning in zip(GROUPS, _GROUP_MEANINGS):
        members = np.array(groups) == group
        if members.any():
            counts = int(members.sum()), int((members & served).sum())
            rows.append((group, meaning, *counts, _mean(outcome, members)))
    return Table("Groups of sites", ("Group", "Meaning", "Sites", "Served", "Mean time"), rows)


def _reach_chart(outcome: Outcome, without: Outcome | None) -> Chart:
    def curve(label: str, times: Floats) -> Series:
        minutes = np.append(0, np.sort(times[np.isfinite(times)]) / 60)
        reached = np.unique(np.linspace(0, len(minutes) - 1, _CURVE_POINTS).astype(int))
        return Series(label, minutes[reached].tolist(), reached.tolist(), "steps")

    series = [curve("This plan", outcome.times)]
    if without is not None:
        series.append(curve("Without transit", without.times))
    return Chart("How soon sites are reached", "Minutes", "Sites reached", series)


def _search_chart(outcome: Outcome) -> Chart:
    history, series = outcome.history, []
    minutes = [mean / 60 for _, mean in history]
    for stage in dict.fromkeys(stage for stage, _ in history):
        steps = [step for step, (name, _) in enumerate(history) if name == stage]
        steps = [steps[0] - 1, *steps] if steps[0] else steps
        series.append(Series(stage, steps, [minutes[step] for step in steps], "dotted"))
    bound = outcome.lower_bound / 60
    return Chart(
        "The search",
        "Improvement",
        "Mean time to reach a site (min)",
        [*series[::-1], Series("Lower bound", [0, len(history) - 1], [bound, bound], "level")],
        "No plan that serves as much, with no more stations, is faster than the lower bound. The "
        "time rises only where a step serves more or saves a station.",
    )


def _station_table(legs: Sequence[Leg]) -> Table:
    departures = Counter(leg.source for leg in legs if leg.target.kind == "site")
    landings = Counter(leg.target for leg in legs if leg.source.kind == "site")
    passing = Counter(
        leg.source for leg in legs if "site" not in (leg.source.kind, leg.target.kind)
    )
    ready = {leg.source: leg.depart_s for leg in legs if leg.source.kind != "site"}
    places = sorted({*ready, *landings}, key=lambda place: (ready.get(place, np.inf), place.name))
    rows = [
        (
            *(place.name, place.kind, duration(ready[place]) if place in ready else None),
            *(departures[place], passing[place], landings[place]),
        )
        for place in places
    ]
    columns = (
        "Place",
        "Kind",
        "Take-off at",
        "Flights to a site",
        "To a station",
        "Final landings",
    )
    return Table("Stations in use", columns, rows[:_MOST_ROWS], _cut_note(len(rows), "earliest"))


def _site_table(legs: Sequence[Leg]) -> Table:
    starts = {leg.route: leg.source.name for leg in legs if leg.seq == 1}
    ends = {leg.route: leg.target.name for leg in legs if leg.source.kind == "site"}
    arrivals = sorted((leg for leg in legs if leg.target.kind == "site"), key=lambda x: -x.arrive_s)
    rows = [
        (
            *(leg.target.name, leg.fields["group"], duration(leg.arrive_s), starts[leg.route]),
            *(leg.seq - 1, leg.source.name, ends[leg.route]),
        )
        for leg in arrivals[:_MOST_ROWS]
    ]
    columns = ("Site", "Group", "Reached in", "Starts at", "Charges", "Served from", "Lands at")
    return Table("Sites", columns, rows, _cut_note(len(arrivals), "slowest"))


def _cut_note(count: int, which: str) -> str:
    if count <= _MOST_ROWS:
        return ""
    return f"The {_MOST_ROWS} {which} of {count:,}. The routes layer has them all."

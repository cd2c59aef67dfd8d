"""What the report says about docks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.wording import counted, duration
from ..flight.itinerary import Place
from ..report.summary import Chart, Section, Series, Summary, Table
from .evaluation import Evaluation
from .options import Objective
from .sensitivity import Curve, Studies

_COST_LABELS = {
    Objective.SHARE: "Not reached in time (% of the weight)",
    Objective.MEAN: "Weighted mean response (s)",
    Objective.WORST: "Worst response (s)",
}
_IN_TIME = "Reached in time (%)"
_CURVE_POINTS = 200


def summarise(
    evaluation: Evaluation, studies: Studies, docks: Sequence[Place], drawn: int, reached: str
) -> Summary:
    """``reached`` says how much of any lines and areas is served."""
    label = _COST_LABELS[evaluation.terms.objective]
    if evaluation.is_timed:
        label = label.replace(" (s)", ", drones always free (s)")
    if not len(evaluation.dispatch.served):
        return Summary(
            "No call can be reached; the unserved layer says why.", label, misses_are_usual=True
        )
    sections = [
        *_by_hour(evaluation),
        *_against_today(evaluation),
        *_carry_over(studies),
        _response_chart(evaluation),
        _dock_table(evaluation, docks, drawn),
    ]
    lead, solver = list(_curves(evaluation, studies)), list(_promise(evaluation, studies))
    figures = list(_figures(evaluation))
    if reached:
        figures.insert(1, ("Reached", reached))
    return Summary(
        _headline(evaluation), label, figures, sections, lead, solver, misses_are_usual=True
    )


def _headline(evaluation: Evaluation) -> str:
    terms, dispatch = evaluation.terms, evaluation.dispatch
    docks = counted(len(dispatch.docks), "dock")
    if 0 < evaluation.new_docks < len(dispatch.docks):
        docks += f" ({evaluation.new_docks:,} new)"
    whole = "the calls" if np.ptp(evaluation.calls.weight) == 0 else "the calls, by weight,"
    whole = "the lines and areas" if evaluation.calls.samples.step else whole
    text = (
        f"With {docks} and {counted(int(dispatch.drones.sum()), 'drone')}, "
        f"{evaluation.busy_share:.1f}% of {whole} are reached within {duration(terms.target_time)}"
    )
    text += (
        f" ({evaluation.share:.1f}% if no drone were ever busy)." if evaluation.is_timed else "."
    )
    if terms.objective != Objective.SHARE:
        which = "mean" if terms.objective == Objective.MEAN else "worst"
        text += f" The {which} response is {duration(evaluation.cost)}"
        text += " with drones always free." if evaluation.is_timed else "."
    if evaluation.shortfall:
        text += f" The target of {terms.target_share:g}% cannot be reached."
    return text


def _figures(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    dispatch, weight = evaluation.dispatch, evaluation.calls.weight[evaluation.dispatch.served]
    yield "Reached in time", f"{evaluation.busy_share:.1f}%"
    if evaluation.is_timed:
        yield "If drones were always free", f"{evaluation.share:.1f}%"
    yield "Docks", f"{len(dispatch.docks):,}"
    yield "Drones", f"{dispatch.drones.sum():,}"
    mean = float(np.average(dispatch.trips.seconds, weights=weight if weight.any() else None))
    longest = dispatch.trips.seconds.max()
    objective = evaluation.terms.objective
    if evaluation.is_timed and objective != Objective.SHARE:
        which = "Mean" if objective == Objective.MEAN else "Worst"
        yield f"{which} response, drones always free", duration(evaluation.cost)
    yield _of_flights("Mean response", evaluation), duration(mean)
    yield _of_flights("Longest response", evaluation), duration(longest)


def _of_flights(label: str, evaluation: Evaluation) -> str:
    """The replay flies only to calls in time, whereas objectives 1 and 2 count all calls."""
    differs = evaluation.is_timed and evaluation.terms.objective != Objective.SHARE
    return f"{label} of the calls flown in the replay" if differs else label


def _series(label: str, curve: Curve) -> Series:
    return Series(label, list(curve), list(curve.values()), "dotted")


def _curves(evaluation: Evaluation, studies: Studies) -> Iterator[Chart]:
    terms, dispatch = evaluation.terms, evaluation.dispatch
    note = "Each point is a short search of its own, so a full run may do a little better."
    if not evaluation.problem.is_exact:
        note += " The curves are estimates, from merged or sampled calls."

    def chart(what: str, count: int, series: list[Series], about: str) -> Chart:
        series.append(Series("This plan", [count], [evaluation.busy_share], "points"))
        if not terms.count:
            ends = [min(series[0].x), max(series[0].x)]
            series.append(Series("Target", ends, [terms.target_share] * 2, "level"))
        return Chart(f"Share in time against {what}", what.title(), _IN_TIME, series, about)

    if studies.free:
        series = [_series("Drones always free", studies.free)]
        if studies.replayed:
            series.append(_series("Replayed, a drone at each dock", studies.replayed))
        else:
            note += " To see what more drones give, choose the calls' times (TIME_FIELD)."
        yield chart("docks", len(dispatch.docks), series, note)
    if studies.by_drones:
        about = f"With {counted(len(dispatch.docks), 'dock')}, and each drone where it gains most."
        series = [_series("Replayed", studies.by_drones)]
        yield chart("drones", int(dispatch.drones.sum()), series, about)


def _by_hour(evaluation: Evaluation) -> Iterator[Chart]:
    calls, dispatch = evaluation.calls, evaluation.dispatch
    if calls.log is None:
        return
    hour = (np.nan_to_num(calls.log.clock) // 3600 % 24).astype(int)

    def by_hour(chosen: Ints) -> Floats:
        return np.bincount(hour[chosen], calls.weight[chosen], 24).astype(float)

    every = by_hour(calls.in_order)
    hours = np.flatnonzero(every)
    parts = {
        "Drones always free": calls.in_order[dispatch.in_time[calls.in_order]],
        "Replayed": dispatch.served,
    }
    series = [
        Series(
            label, hours.tolist(), (100 * by_hour(part)[hours] / every[hours]).tolist(), "dotted"
        )
        for label, part in parts.items()
    ]
    utc = " (UTC)" if calls.log.in_utc else ""
    note = f"Of the calls outside the zones. Most come in hour {every.argmax()}{utc}."
    if utc:
        note += " The times are in UTC. For local hours, give the calls' time zone (TIME_ZONE)."
    elif not calls.log.on_clock:
        note += " The times are plain seconds, so second 0 is taken as midnight."
    yield Chart("By hour of day", f"Hour{utc}", _IN_TIME, series, note)


def _against_today(evaluation: Evaluation) -> Iterator[Section]:
    calls, dispatch = evaluation.calls, evaluation.dispatch
    if calls.today is None:
        return
    known = np.isfinite(calls.today) & (calls.weight > 0)
    if not known.any():
        return
    drone = np.full(len(known), np.inf)
    drone[dispatch.served] = dispatch.trips.seconds
    drone, today, weight = drone[known], calls.today[known], calls.weight[known]
    first, target = drone < today, evaluation.terms.target_time

    def share(chosen: Bools) -> str:
        return f"{weight[chosen].sum() / weight.sum():.1%}"

    rows = [("The drone is first at", share(first))]
    if first.any():
        lead = (today - drone)[first]
        rows.append(("Its mean lead then", duration(np.average(lead, weights=weight[first]))))
    rows += [
        ("In time today", share(today <= target)),
        ("In time with drones as well", share(np.minimum(today, drone) <= target)),
        ("Mean response today", duration(np.average(today, weights=weight))),
        ("With drones as well", duration(np.average(np.minimum(today, drone), weights=weight))),
    ]
    note = f"Of the {counted(int(known.sum()), 'call')} outside the zones with a response time."
    yield Table("Against today's response", ("", "Calls or time"), rows, note)


def _carry_over(studies: Studies) -> Iterator[Table]:
    if studies.carry_over is not None:
        early, plan = studies.carry_over
        yield Table(
            "How well the choice carries over",
            ("Docks and drones", "Earlier half (% in time)", "Later half (% in time)"),
            [
                ("Chosen on the earlier half alone", *(round(share, 1) for share in early)),
                ("This plan, chosen on all calls", *(round(share, 1) for share in plan)),
            ],
            "A plan fits the calls that it was chosen on. For next year's, expect about what the "
            "first row reaches in the later half, which it has not seen.",
        )


def _promise(evaluation: Evaluation, studies: Studies) -> Iterator[Table]:
    if studies.promise is not None:
        rows = [
            ("Drones that are always free", *(round(share, 1) for share in studies.promise)),
            ("The replay (this plan)", round(evaluation.share, 1), round(evaluation.busy_share, 1)),
        ]
        columns = ("Docks chosen for", "Promised (% in time)", "Replayed (% in time)")
        yield Table("What choosing for busy drones gains", columns, rows)


def _response_chart(evaluation: Evaluation) -> Chart:
    dispatch, calls = evaluation.dispatch, evaluation.calls
    order = np.argsort(dispatch.trips.seconds)
    reached = 100 * np.cumsum(calls.weight[dispatch.served][order]) / calls.total
    shown = np.unique(np.linspace(0, len(order) - 1, _CURVE_POINTS).astype(int))
    seconds = dispatch.trips.seconds[order][shown]
    series = Series("This plan", seconds.tolist(), reached[shown].tolist(), "steps")
    return Chart("How soon calls are reached", "Seconds from the call", "Reached (%)", [series])


def _dock_table(evaluation: Evaluation, docks: Sequence[Place], drawn: int) -> Table:
    load, served = evaluation.workload, len(evaluation.dispatch.served)
    rows = [
        (dock.name, dock.kind, drones, calls, None if np.isnan(mean) else duration(mean))
        + ((round(busy, 1),) if evaluation.is_timed else ())
        for dock, drones, calls, mean, busy in zip(
            docks, *(load[name].tolist() for name in ("drones", "calls", "mean_s", "busy_pct"))
        )
    ]
    columns = ["Dock", "Kind", "Drones", "Calls", _of_flights("Mean response", evaluation)]
    note = ""
    if evaluation.calls.samples.step:
        note = "Calls are here the sample points of the lines and areas, and routes lead to a few."
    elif drawn < served:
        note = f"The routes layer draws {drawn:,} of the {served:,} flights. All were replayed."
    return Table("Docks", columns + ["Drones busy (%)"] * evaluation.is_timed, rows, note)

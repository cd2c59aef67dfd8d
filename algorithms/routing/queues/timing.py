"""When each drone flies, waits and charges. Drones book the first free slot, in turn."""

from __future__ import annotations

import math
from typing import Any

from ...drone import ENERGY_SLACK
from ...solving.jit import lean_kernel
from .problem import NEVER, ROUNDING, Figures, Problem, Rules
from .state import ALONE, QUEUED, State


@lean_kernel
def measure(problem: Problem, state: State, row: int) -> None:
    """Cut a tour into trips, with Vidal's time warp for missed windows, and time it alone."""
    rules, tour = problem.rules, state.tours[row]
    length = total = load = violation = seconds = energy = warp = earliest = 0.0
    latest, trips, sites, round_, round_trips = NEVER, 0, 0, 0, 0
    for position in range(1, tour["size"]):
        origin, node = state.nodes[row, position - 1]["place"], state.nodes[row, position]
        target = node["place"]
        place = problem.places[target]
        length += problem.length[origin, target]
        seconds += problem.seconds[origin, target]
        elapsed = seconds - warp
        hover = max(place["opens"] - elapsed - latest, 0.0)
        missed_by = max(earliest + elapsed - place["closes"], 0.0)
        earliest = max(place["opens"] - elapsed, earliest) - hover
        latest = min(place["closes"] - elapsed, latest) + missed_by
        seconds, warp = seconds + hover + place["work"], warp + missed_by
        energy += problem.energy[origin, target] + place["energy"] + hover * rules.hover_factor
        if target < rules.sites:
            sites, load = sites + 1, load + place["load"]
            if node["round"] != round_:
                violation += NEVER * (node["round"] < round_ or origin < rules.sites)
                round_, round_trips = node["round"], 0
            continue
        trip = state.trips[row, trips]
        trip["seconds"], trip["energy"], trip["rest"] = seconds - warp, energy, -total
        trip["earliest"], trip["latest"] = earliest, latest
        trip["end"], trip["round"] = position, round_
        trips, round_trips, total = trips + 1, round_trips + 1, total + energy
        violation += warp + max(energy - rules.usable_energy, 0.0) * (1 + rules.charge_ratio)
        violation += NEVER * (0 < rules.max_trips < round_trips)
        seconds = energy = warp = earliest = 0.0
        latest = NEVER
    for index in range(trips):
        state.trips[row, index]["rest"] += total
    state.trips[row, trips]["round"] = -1
    tour["length"], tour["energy"], tour["sites"] = length, total, sites
    tour["violation"] = violation + max(load / rules.payload - 1, 0.0) * rules.usable_energy
    tour["trips"] = trips if sites else 0
    state.runs[row, ALONE]["flown"] = 0
    while _advance(problem, state, row, ALONE) < math.inf:
        pass
    state.counts[0]["steps"] += 2 * tour["size"]


@lean_kernel
def queue(problem: Problem, state: State) -> None:
    """Time all the measured tours together."""
    heap, drones = state.heap, len(state.heap)
    for drone in range(drones):
        row = heap[drone] = state.rows[drone]
        run = state.runs[row, QUEUED]
        run["flown"], run["key"] = 0, -math.inf
        for index in range(state.tours[row]["trips"]):
            pad = state.nodes[row, state.trips[row, index]["end"]]["place"]
            for slot in range(state.free.shape[1]):
                state.free[pad, slot] = 0.0
    turn = 0
    while state.runs[heap[0], QUEUED]["key"] < math.inf:
        row, turn = heap[0], turn + 1
        run = state.runs[row, QUEUED]
        if run["flown"]:
            state.trips[row, run["flown"] - 1]["turn"] = turn
        key = run["key"] = _advance(problem, state, row, QUEUED)
        at, child = 0, 1
        while child < drones:
            if child + 1 < drones:
                left, right = state.runs[heap[child], QUEUED], state.runs[heap[child + 1], QUEUED]
                child += right["key"] < left["key"]
            if state.runs[heap[child], QUEUED]["key"] >= key:
                break
            heap[at], at, child = heap[child], child, 2 * child + 1
        heap[at] = row
    state.counts[0]["steps"] += 4 * turn


@lean_kernel
def tally(problem: Problem, state: State, timing: int) -> Figures:
    rules, counts = problem.rules, state.counts[0]
    missed = float(counts["wanted"])
    drones = stations = length = longest = energy = away = late = waiting = last = violation = 0.0
    counts["stamp"] += 1
    for drone in range(len(state.heap)):
        row = state.rows[drone]
        tour, run = state.tours[row], state.runs[row, timing]
        if not tour["trips"]:
            continue
        missed, drones, energy = missed - tour["sites"], drones + 1, energy + tour["energy"]
        length, longest = length + tour["length"], max(longest, tour["length"])
        away, last = away + run["clock"] - run["depart"], max(last, run["clock"])
        late += max(run["clock"] - rules.deadline, 0.0)
        waiting, violation = waiting + run["waiting"], violation + tour["violation"] + run["warp"]
        for index in range(tour["trips"] * (rules.first_candidate < len(state.stamps))):
            pad = state.nodes[row, state.trips[row, index]["end"]]["place"]
            stations += pad >= rules.first_candidate and state.stamps[pad] != counts["stamp"]
            state.stamps[pad] = counts["stamp"]
    counts["steps"] += 10 + len(state.heap) // 2
    return Figures(
        missed, drones, stations, length, longest, energy, away, late, waiting, last, violation
    )


@lean_kernel
def _advance(problem: Problem, state: State, row: int, timing: int) -> float:
    """Charge where the drone stands and fly its next trip. Returns its next key, or infinity."""
    rules, run, trips = problem.rules, state.runs[row, timing], state.tours[row]["trips"]
    flown = run["flown"]
    trip = state.trips[row, flown]
    if flown == 0:
        run["lacking"] = run["warp"] = run["waiting"] = 0.0
        run["clock"] = max(min(state.nodes[row, 0]["defer"], trip["latest"]), 0.0)
        run["depart"] = max(run["clock"], trip["earliest"])
    else:
        landed = state.trips[row, flown - 1]
        node, lacking = state.nodes[row, landed["end"]], run["lacking"]
        pad, start, slot = node["place"], run["clock"], 0
        slots = min(problem.places[pad]["slots"], state.free.shape[1]) * timing
        for other in range(slots):
            slot = other if state.free[pad, other] < state.free[pad, slot] else slot
        if slots:
            start = max(start, state.free[pad, slot])
        landed["wait"], landed["lacking"] = 0.0, math.nan
        fits = lacking + trip["energy"] <= rules.usable_energy
        if not (lacking < rules.skippable and fits and trip["round"] == landed["round"]):
            charged = _charge(rules, trip, lacking, start, node["extra"])
            landed["lacking"] = run["lacking"] = lacking - charged
            seconds = rules.swap_time + charged * rules.charge_ratio
            if seconds > ROUNDING:
                wait = start - run["clock"]
                if flown == 1 and rules.leaves_late:
                    delay = max(min(wait, landed["latest"] - ROUNDING - run["depart"]), 0.0)
                    run["depart"], wait = run["depart"] + delay, wait - delay
                landed["wait"], run["clock"] = wait, start + seconds
                run["waiting"] += wait
                if slots:
                    state.free[pad, slot] = start + seconds
    if flown == trips:
        return math.inf
    leave = trip["leave"] = max(run["clock"], trip["earliest"])
    trip["warp"] = max(leave - trip["latest"], 0.0)
    run["warp"] += trip["warp"]
    run["clock"] = leave - trip["warp"] + trip["seconds"]
    run["lacking"] = min(run["lacking"] + trip["energy"], rules.usable_energy)
    run["flown"] = flown + 1
    if flown + 1 == trips and not rules.stays_home:
        return math.inf
    return run["clock"] + state.nodes[row, trip["end"]]["defer"]


@lean_kernel
def _charge(rules: Rules, trip: Any, lacking: float, start: float, extra: float) -> float:
    """The energy to take on before this trip, at a stop that begins at ``start``."""
    if rules.fills or rules.charge_ratio == 0:
        return lacking
    spare = rules.usable_energy - ENERGY_SLACK - lacking
    needed = min(max(trip["energy"] - spare, 0.0), lacking)
    useful = min(max(trip["rest"] - spare, needed), lacking)
    start += rules.swap_time
    idle = min(max((trip["earliest"] - start) / rules.charge_ratio, needed), useful)
    most = min(max((trip["latest"] - start) / rules.charge_ratio, idle), useful)
    return idle + extra * (most - idle if extra > 0 else idle - needed)

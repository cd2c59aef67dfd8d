"""When each drone flies, waits and charges. Drones book the first free slot, in turn."""

from __future__ import annotations

import math
from typing import Any

from ...drone import ENERGY_SLACK
from ...solving.jit import lean_kernel
from .problem import NEVER, ROUNDING, Figures, Problem, Rules
from .state import ALONE, QUEUED, State

# Work is counted in steps, each about as long as a look at one node.
STEPS_A_CALL, _STEPS_A_NODE, _STEPS_A_TURN, _DRONES_A_STEP = 10, 2, 4, 2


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
    state.timings[row, ALONE]["flown"] = 0
    while _advance(problem, state, row, ALONE) < math.inf:
        pass
    state.counts[0]["steps"] += _STEPS_A_NODE * tour["size"]


@lean_kernel
def simulate_queues(problem: Problem, state: State) -> None:
    """Time all the measured tours together: a discrete-event simulation on a binary heap."""
    heap, drones = state.heap, len(state.heap)
    for drone in range(drones):
        row = heap[drone] = state.rows[drone]
        timing = state.timings[row, QUEUED]
        timing["flown"], timing["key"] = 0, -math.inf
        for index in range(state.tours[row]["trips"]):
            pad = state.nodes[row, state.trips[row, index]["end"]]["place"]
            for slot in range(state.free.shape[1]):
                state.free[pad, slot] = 0.0
    turn = 0
    while state.timings[heap[0], QUEUED]["key"] < math.inf:
        row, turn = heap[0], turn + 1
        timing = state.timings[row, QUEUED]
        if timing["flown"]:
            state.trips[row, timing["flown"] - 1]["turn"] = turn
        key = timing["key"] = _advance(problem, state, row, QUEUED)
        at, child = 0, 1
        while child < drones:
            if child + 1 < drones:
                left, right = (
                    state.timings[heap[child], QUEUED],
                    state.timings[heap[child + 1], QUEUED],
                )
                child += right["key"] < left["key"]
            if state.timings[heap[child], QUEUED]["key"] >= key:
                break
            heap[at], at, child = heap[child], child, 2 * child + 1
        heap[at] = row
    state.counts[0]["steps"] += _STEPS_A_TURN * turn


@lean_kernel
def sum_figures(problem: Problem, state: State, mode: int) -> Figures:
    rules, counts = problem.rules, state.counts[0]
    missed = float(counts["wanted"])
    drones = stations = length = longest = energy = away = late = waiting = last = violation = 0.0
    counts["stamp"] += 1
    for drone in range(len(state.heap)):
        row = state.rows[drone]
        tour, timing = state.tours[row], state.timings[row, mode]
        if not tour["trips"]:
            continue
        missed, drones, energy = missed - tour["sites"], drones + 1, energy + tour["energy"]
        length, longest = length + tour["length"], max(longest, tour["length"])
        away, last = away + timing["clock"] - timing["depart"], max(last, timing["clock"])
        late += max(timing["clock"] - rules.deadline, 0.0)
        waiting, violation = (
            waiting + timing["waiting"],
            violation + tour["violation"] + timing["warp"],
        )
        for index in range(tour["trips"] * (rules.first_candidate < len(state.stamps))):
            pad = state.nodes[row, state.trips[row, index]["end"]]["place"]
            stations += pad >= rules.first_candidate and state.stamps[pad] != counts["stamp"]
            state.stamps[pad] = counts["stamp"]
    counts["steps"] += STEPS_A_CALL + len(state.heap) // _DRONES_A_STEP
    most_late = max(last - rules.deadline, 0.0)
    return Figures(
        missed,
        drones,
        stations,
        length,
        longest,
        energy,
        away,
        late,
        most_late,
        waiting,
        last,
        violation,
    )


@lean_kernel
def _advance(problem: Problem, state: State, row: int, mode: int) -> float:
    """Charge where the drone stands and fly its next trip. Returns its next key, or infinity."""
    rules, timing, trips = problem.rules, state.timings[row, mode], state.tours[row]["trips"]
    flown = timing["flown"]
    trip = state.trips[row, flown]
    if flown == 0:
        timing["lacking"] = timing["warp"] = timing["waiting"] = 0.0
        timing["clock"] = max(min(state.nodes[row, 0]["defer"], trip["latest"]), 0.0)
        timing["depart"] = max(timing["clock"], trip["earliest"])
    else:
        landed = state.trips[row, flown - 1]
        node, lacking = state.nodes[row, landed["end"]], timing["lacking"]
        pad, start, slot = node["place"], timing["clock"], 0
        slots = min(problem.places[pad]["slots"], state.free.shape[1]) * mode
        for other in range(slots):
            slot = other if state.free[pad, other] < state.free[pad, slot] else slot
        if slots:
            start = max(start, state.free[pad, slot])
        landed["wait"], landed["lacking"] = 0.0, math.nan
        fits = lacking + trip["energy"] <= rules.usable_energy
        if not (lacking < rules.skippable and fits and trip["round"] == landed["round"]):
            charged = _charge(rules, trip, lacking, start, node["extra"])
            landed["lacking"] = timing["lacking"] = lacking - charged
            seconds = rules.swap_time + charged * rules.charge_ratio
            if seconds > ROUNDING:
                wait = start - timing["clock"]
                if flown == 1 and rules.leaves_late:
                    delay = max(min(wait, landed["latest"] - ROUNDING - timing["depart"]), 0.0)
                    timing["depart"], wait = timing["depart"] + delay, wait - delay
                landed["wait"], timing["clock"] = wait, start + seconds
                timing["waiting"] += wait
                if slots:
                    state.free[pad, slot] = start + seconds
    if flown == trips:
        return math.inf
    leave = trip["leave"] = max(timing["clock"], trip["earliest"])
    trip["warp"] = max(leave - trip["latest"], 0.0)
    timing["warp"] += trip["warp"]
    timing["clock"] = leave - trip["warp"] + trip["seconds"]
    timing["lacking"] = min(timing["lacking"] + trip["energy"], rules.usable_energy)
    timing["flown"] = flown + 1
    if flown + 1 == trips and not rules.stays_home:
        return math.inf
    return timing["clock"] + state.nodes[row, trip["end"]]["defer"]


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

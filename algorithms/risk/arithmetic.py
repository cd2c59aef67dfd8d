"""Each step from the inputs to the class, as tables for the report."""

from __future__ import annotations

from collections import Counter

from ..flight import sora
from ..report.summary import Table
from .assessment import Assessment

_STEP = ("Quantity", "Formula", "With these inputs", "Metres")


def distance_tables(assessment: Assessment) -> list[Table]:
    """The widest footprint step by step, and the results for any others."""
    counts = Counter(it.exposure.footprint for it in assessment.flights)
    which = "" if len(counts) == 1 else " of the widest footprint"
    widest = assessment.widest
    tables = [Table(f"Distances{which}", _STEP, _steps(widest), _assumptions(widest))]
    if len(counts) > 1:
        columns = ("V (m/s)", "H (m)", "CD (m)", "S_CV (m)", "H_CV (m)", "S_GRB (m)", "Reach (m)")
        rows = [
            (count, it.speed, it.height, it.size, it.contingency, it.top, it.buffer, it.reach)
            for it, count in sorted(counts.items(), key=lambda pair: -pair[0].reach)
        ]
        note = "Flights at another speed or height take the same steps."
        tables.append(Table("Distances of all footprints", ("Flights", *columns), rows, note))
    return tables


def class_table(assessment: Assessment) -> Table:
    """SORA's own table, with the cell of the worst flight marked."""
    worst, rows = assessment.worst, []
    for row in range(len(sora.DENSITY_LIMITS) + 1):
        cells = []
        for column in range(len(sora.COLUMNS)):
            text = str(sora.ground_risk_class(row, column) or "outside SORA")
            cells.append(f"▶ {text} ◀" if (row, column) == (worst.row, worst.column) else text)
        rows.append((sora.row_name(row), *cells))
    drone = f"a size of {worst.exposure.footprint.size:g} m and {worst.top_speed:g} m/s"
    note = f"No column holds {drone}."
    if worst.column is not None:
        note = f"The first column that holds {drone} is column {worst.column + 1}."
    if worst.row is not None:
        density = sora.density_words(worst.exposure.density)
        note += f" The highest density, {density} people per km², is {sora.row_name(worst.row)}."
    square = worst.exposure.footprint.square
    note += (
        f" A density is the mean over a square of {square:,} m, SORA's grid size for a contingency "
        f"volume {worst.exposure.footprint.top:,.0f} m high, centred anywhere in the footprint. "
        "Data that is coarser than that counts in full wherever the footprint touches it, "
        "except in corners and strips that are too narrow to hold the square."
    )
    columns = ("People per km²", *(f"{size} m, {speed} m/s" for size, speed in sora.COLUMNS))
    return Table("The class", columns, rows, note)


def adjacent_table(assessment: Assessment) -> Table:
    adjacent, speed = assessment.adjacent, max(it.top_speed for it in assessment.flights)
    least, most = (f"{it / 1000:g}" for it in sora.ADJACENT_LIMITS)
    flown = f"{sora.ADJACENT_S:g} s × {speed:g} m/s = {sora.ADJACENT_S * speed:,.0f} m"
    mean = "unknown"
    if adjacent.known_km2:
        quotient = f"{adjacent.people:,.0f} / {adjacent.known_km2:,.1f}"
        mean = f"{quotient} = {sora.density_words(adjacent.density)} people per km²"
    rows = [
        ("Flown at top speed", flown),
        (f"Width, kept within {least} to {most} km", f"{adjacent.width:,.0f} m"),
        ("Area", f"{adjacent.area.area / 1e6:,.1f} km²"),
        ("Of that, with data", f"{adjacent.known_km2:,.1f} km²"),
        ("Mean density", mean),
    ]
    note = (
        "The width counts from the contingency volume, and the area leaves out the footprint. Its "
        "mean density decides the containment that SORA requires, not the class."
    )
    if adjacent.unknown_share >= 0.005:
        note += f" {adjacent.unknown_share:.0%} of it has no data, and is left out of the mean."
    return Table("The adjacent area", ("Quantity", "Value"), rows, note)


def _steps(it: sora.Footprint) -> list[tuple[str, str, str, float]]:
    v, g, errors = f"{it.speed:g}", sora.GRAVITY, sora.POSITION_ERRORS
    run, rise = it.speed * sora.REACTION_S, 0.7 * it.speed * sora.REACTION_S
    turn = ("Stopping, S_CM", "V² / (2 g)", f"{v}² / (2 × {g})")
    climb = ("V² / (2 g)", f"{v}² / (2 × {g})")
    if it.is_wing:
        bank = f"tan {sora.BANK_DEGREES:g}°"
        turn = ("Turning round, S_CM", f"V² / (g × {bank})", f"{v}² / ({g} × {bank})")
        climb = ("0.3 × V² / g", f"0.3 × {v}² / {g}")

    def total(*terms: float) -> str:
        return " + ".join(f"{round(term, 2):g}" for term in terms)

    return [
        ("Reaction, S_R", "V × t_R", f"{v} × {sora.REACTION_S:g}", run),
        (*turn, it.manoeuvre),
        (
            "Contingency volume, S_CV",
            "S_GNSS + S_Pos + S_K + S_R + S_CM",
            total(*errors, run, it.manoeuvre),
            it.contingency,
        ),
        ("Rise in reacting, H_R", "0.7 × V × t_R", f"0.7 × {v} × {sora.REACTION_S:g}", rise),
        ("Rise in levelling out, H_CM", *climb, it.climb),
        (
            "Its height, H_CV",
            "H + H_AM + H_R + H_CM",
            total(it.height, sora.HEIGHT_ERROR, rise, it.climb),
            it.top,
        ),
        (
            "Ground risk buffer, S_GRB",
            "H_CV + CD / 2",
            f"{it.top:.2f} + {it.size:g} / 2",
            it.buffer,
        ),
        (
            "From the track to the footprint's edge",
            "corridor + S_CV + S_GRB",
            total(it.corridor, it.contingency, it.buffer),
            it.reach,
        ),
    ]


def _assumptions(it: sora.Footprint) -> str:
    gnss, holding, chart = sora.POSITION_ERRORS
    text = (
        f"These are SORA's standard values: errors of {gnss:g} m in the satellite fix (S_GNSS), "
        f"{holding:g} m in holding a position (S_Pos), {chart:g} m in the map (S_K) and "
        f"{sora.HEIGHT_ERROR:g} m in a barometric height (H_AM), and {sora.REACTION_S:g} s to "
        "react (t_R). The buffer follows the 1:1 rule. "
    )
    if it.is_wing:
        return (
            f"{text}That holds for a wing only if ending the flight stops it from gliding. If it "
            "glides, the buffer is its glide ratio × H_CV."
        )
    return (
        f"{text}A rotorcraft may propose the ballistic buffer instead, V × √(2 H_CV / g) + CD / 2 "
        f"= {it.ballistic_buffer:.2f} m; it is not used here."
    )

"""The flight model against real flights: fitted on some, and judged on the others."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.drone import Drone
from ..algorithms.flight.costs import CostTable
from ..algorithms.flight.model import FlightModel
from ..algorithms.space.airspace import Airspace
from .harness import DATA, has_data, table, verdict

_FILE = "flights/matrice100.csv"


def fit(flights: pd.DataFrame) -> tuple[dict[str, float], pd.Series]:
    """The drone's figures, and its cruise power in Wh a second for each payload."""
    by_payload = flights.groupby("payload_g")
    power = by_payload["wh_cruise"].sum() / by_payload["s_cruise"].sum()
    cruise = flights["payload_g"].map(power)
    climb_rate = flights["altitude"].sum() / flights["s_up"].sum()
    pace, settling = np.polyfit(flights["altitude"], flights["s_down"], 1)
    # The logs count turns and slowing down as cruise; the model has them in the landing.
    turning = (flights["s_cruise"] - flights["cruise_m"] / flights["speed"]).mean()
    figures = {
        "climb_rate": climb_rate,
        "descent_rate": 1 / pace,
        "climb_factor": flights["wh_up"].sum() / (cruise * flights["s_up"]).sum(),
        "landing_time": settling + turning,
    }
    return figures, power


def errors(
    flights: pd.DataFrame, figures: dict[str, float], power: pd.Series, flat: bool
) -> pd.Series:
    """Each flight's predicted energy over its measured one, less 1."""
    seconds = []
    for speed, altitude, metres in flights[["speed", "altitude", "cruise_m"]].to_numpy():
        drone = Drone(speed=speed, **figures)  # type: ignore[arg-type]
        model = FlightModel(drone, Airspace([]), 0.0 if flat else altitude)
        seconds.append(float(CostTable(model, [(0, 0), (metres, 0)], True).pairs(0, 1).energy))
    watts = np.interp(flights["payload_g"], power.index, power)
    return watts * seconds / flights["wh"] - 1


def run() -> None:
    if not has_data(_FILE):
        return
    flights = pd.read_csv(DATA / _FILE)
    fitted, judged = (flights[flights["set"] == name] for name in ("fit", "test"))
    figures, power = fit(fitted)
    names = [name.upper() for name in figures]
    table(f"A Matrice 100, fitted on {len(fitted)} flights", names, [list(figures.values())])
    rows = []
    for label, flat in (("with take-off and landing", False), ("flat", True)):
        percent = 100 * errors(judged, figures, power, flat)
        target = "" if flat else verdict(percent.abs().mean() < 5)
        rows.append([label, percent.abs().mean(), percent.mean(), percent.min(), target])
    table(
        f"The energy of {len(judged)} other flights",
        ["model", "mean error (%)", "bias (%)", "worst shortfall (%)", "mean under 5%"],
        rows,
    )

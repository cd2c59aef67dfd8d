"""The flight model against real flights: fitted on some, and judged on the others."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.drone import Drone
from ..algorithms.flight.costs import CostTable
from ..algorithms.flight.model import FlightModel
from ..algorithms.replay.losses import landing_loss, speeding_losses, take_off_loss
from ..algorithms.space.airspace import Airspace
from .harness import DATA, has_data, table, verdict

_FILE = "flights/matrice100.csv"
# Missions flown in ArduCopter's simulator, with their rates of climb and descent.
_FLOWN = {"level": (2.5, 1.5), "line": (5.0, 4.0), "mountain": (5.0, 4.0)}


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


def flown_error(flight: pd.DataFrame, climb: float, descent: float, acceleration: float) -> float:
    """The replay's time for a mission over the time that it took, less 1."""
    drone = Drone(climb_rate=climb, descent_rate=descent, acceleration=acceleration)
    steps = np.diff(flight[["east_m", "north_m", "up_m"]].to_numpy(), axis=0, prepend=0)
    level = np.nan_to_num(np.hypot(*steps[:, :2].T) / flight["speed"].to_numpy())
    steady = np.max([level, steps[:, 2] / climb, -steps[:, 2] / descent], axis=0)
    seconds = steady.sum() + flight["hold_s"].sum() + take_off_loss(drone) + landing_loss(drone)
    legs = np.split(np.arange(1, len(flight) - 1), np.flatnonzero(flight["hold_s"]))
    if acceleration:
        seconds += sum(speeding_losses(steps[leg], steady[leg], drone).sum() for leg in legs)
    return float(seconds / flight["done_s"].iloc[-1] - 1)


def run() -> None:
    if has_data(_FILE):
        _real_flights()
    if has_data("flown"):
        _simulated_flights()


def _simulated_flights() -> None:
    rows = []
    for name, rates in _FLOWN.items():
        flight = pd.read_csv(DATA / "flown" / f"{name}.csv")
        without, with_it = (100 * flown_error(flight, *rates, each) for each in (0, 2.5))
        rows.append([name, flight["done_s"].iloc[-1], without, with_it, verdict(-2 < with_it < 4)])
    table(
        "The time of missions in ArduCopter's simulator",
        ["flight", "flown (s)", "error (%)", "with ACCELERATION 2.5 (%)", "within -2 to 4%"],
        rows,
    )


def _real_flights() -> None:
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

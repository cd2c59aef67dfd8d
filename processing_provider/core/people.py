"""The parameters of the people under a flight."""

from __future__ import annotations

from ...algorithms.people import People
from .algorithm import Values, filled
from .parameters import Choice, Number, Text
from .population import PopulationLayer

POPULATION = PopulationLayer(
    "POPULATION",
    "Population",
    "Where people are: a raster (its first band), census polygons or points, in any CRS. Ground "
    "that it does not cover counts as unknown, not as empty.",
    advanced=True,
    added=True,
)
# Text, since QGIS's list of fields crashes when its layer is a raster.
POPULATION_FIELD = Text(
    "POPULATION_FIELD",
    "Population field",
    "The field of the polygons or points that holds their people. A raster needs none.",
    advanced=True,
    added=True,
)
POPULATION_UNIT = Choice(
    "POPULATION_UNIT",
    "Unit of the population",
    "Whether its values are numbers of people or densities. The data's description says which.",
    advanced=True,
    added=True,
    options=("People in each cell or feature", "People per km²"),
)
CORRIDOR = Number(
    "CORRIDOR",
    "Half the width of the flight geography (m)",
    "How far to either side of its track a drone may stray in normal flight. Its footprint on the "
    "ground adds SORA's contingency volume and ground risk buffer to this.",
    advanced=True,
    added=True,
    opens_with=10,
)
MAX_DENSITY = Number(
    "MAX_DENSITY",
    "Density to keep away from (people per km², 0 for any)",
    "No flight's footprint may reach ground with this many people or more. SORA's ground risk "
    "class rises at 5, 50, 500, 5,000 and 50,000. It needs a population.",
    advanced=True,
    added=True,
)
DETOUR = Number(
    "DETOUR",
    "Detour to pass over fewer people (%)",
    "How much more energy each leg may spend to pass over the fewest people. It needs a "
    "population.",
    advanced=True,
    added=True,
)
PEOPLE = (POPULATION, POPULATION_FIELD, POPULATION_UNIT, CORRIDOR, MAX_DENSITY, DETOUR)


def people_of(values: Values) -> People:
    return filled(People, values)

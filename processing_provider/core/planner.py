"""The base of the planners: the drone, the search, what-ifs, the plan's layers and its report."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from ...algorithms.solving.compiler import hindrance
from ...algorithms.solving.warm_up import warm_up
from ...ui.dialogs.answer import Answer
from ...ui.maps import styles
from ...ui.plans.arrival import Arrival
from ...ui.plans.record import Record
from ...ui.setup import dependencies, geos_guard
from . import flying, recording, remembered, shared
from .algorithm import Loaded, PerchAlgorithm, Values
from .around import EARLIER, plan_around
from .building import BUILDING, LEVEL_SPOTS
from .dark import DARK, DARK_SHARE
from .outputs import Figure, FileOut, Output, Sentence, Sink, Verdict
from .parameters import Call, Number, Parameter, Text
from .people import PEOPLE
from .radio import RADIO
from .transaction import Transaction
from .warming import SHORT_SEARCH, sample_values

if TYPE_CHECKING:
    from ...algorithms.plan import Plan
    from ...algorithms.report.whatif import Axis

_LAYERS = (
    Sink(
        "STATIONS",
        "Stations",
        "The stations to build, and the bases, existing stations and stops in use.",
        "point",
        styles.stations,
        optional=True,
    ),
    Sink(
        "UNSERVED",
        "Unserved",
        "What the plan leaves out, each with its reason.",
        "any",
        styles.unserved,
        optional=True,
    ),
    Sink(
        "SERVED",
        "Served",
        "Each site that is served, with its own attributes, its route and the time of arrival. "
        "Of a line or an area it has only what is flown.",
        "any",
        styles.served,
        optional=True,
    ),
    Sink(
        "ROUTES",
        "Routes",
        "The whole plan: a line for each leg, with its times and battery.",
        "line",
        styles.routes,
        optional=True,
    ),
    DARK,
    Sink(
        "COVERAGE",
        "Coverage",
        "What a drone can reach: out and back from a station, or on the way between two.",
        "polygon",
        styles.coverage,
        optional=True,
    ),
)
_REPORT = FileOut(
    "REPORT", "Report", "One page that explains the plan.", "HTML files (*.html)", optional=True
)
_FIGURES = (
    Figure("COST", "Cost"),
    Figure("LOWER_BOUND", "Lower bound on the cost"),
    Figure("DISTANCE", "Distance flown (m)"),
    Figure("DRONE_COUNT", "Drones"),
    Figure("STATION_COUNT", "New stations"),
    Figure("UNSERVED_COUNT", "Unserved"),
    Verdict("PROVEN", "Proven best"),
    DARK_SHARE,
)
_WHAT_IFS = (("WHAT_IF", "What if"), ("WHAT_IF_2", "And what if"))
# Parameters, and the one without which they do nothing.
_NEEDS = ((RADIO, "RADIO_RANGE"), (PEOPLE, "POPULATION"), (BUILDING, "KEEP_OFF"))


class _Answer(Sentence):
    """Comes as the run's record, which the algorithm keeps for when the layers load."""

    def write(self, value: Record, call: Call, transaction: Transaction) -> str:
        given = call.algorithm.record
        call.algorithm.record = dataclasses.replace(
            value, values=given.values, inputs=given.inputs, files=given.files
        )
        return value.answer


class PlannerAlgorithm(PerchAlgorithm):
    """A planner adds its own inputs and :meth:`plan`. ``question`` is its entry in the menu."""

    section = "plan"
    question: ClassVar[str]
    # Further numeric outputs, which come from ``Plan.figures``.
    figures: ClassVar[Sequence[Figure]] = ()
    record: Record

    def job_inputs(self) -> Sequence[Parameter]:
        """Its layers and its own parameters, in the dialog's order, the first layer first."""
        raise NotImplementedError

    def plan(self, values: Values, monitor: Monitor) -> Plan:
        """Called again for each what-if, so it must not change the values."""
        raise NotImplementedError

    def inputs(self) -> Sequence[Parameter]:
        inputs = self._plan_inputs()
        numbers = [parameter.name for parameter in inputs if isinstance(parameter, Number)]
        inputs += shared.SEARCH
        for name, label in _WHAT_IFS:
            about = "Plans again for each value of this parameter, and compares them in the report."
            how = "Such as “8000; 10000; 12000”, or “8000 to 12000 by 1000”."
            inputs.append(Text(name, f"{label}: parameter", about, advanced=True, hints=numbers))
            inputs.append(Text(f"{name}_VALUES", f"{label}: values", how, advanced=True))
        return inputs

    def outputs(self) -> Sequence[Output]:
        return [*_LAYERS, _REPORT, *_FIGURES, *self.figures, _Answer("ANSWER", "Answer")]

    def execute(self, call: Call) -> dict[str, Any]:
        self._sources = remembered.sources_of(call)
        # Now, since the user may select other features or remove a layer while it runs.
        self.record = recording.dialog_of(call)
        return super().execute(call)

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ...algorithms.layers.plan_layers import remembering
        from ...algorithms.report import whatif

        if hindered := hindrance():
            remedy = ""
            if hindered.cause in ("absent", "broken"):
                remedy = " Try “Plugins ▸ Perch ▸ Install missing packages”."
            monitor.warn(f"{hindered.text}, so planning is far slower and searches less.{remedy}")
        values = flying.with_profile(values, monitor)
        axes = self._axes(values, monitor)
        share = 1 / (1 + whatif.run_count(axes))
        plan = plan_around(self.plan, values, monitor.part(0, share))
        monitor.info(plan.summary.headline)
        what_ifs, labels = [], {axis.name: axis.label for axis in axes}

        def what_if(changes: Mapping[str, float], part: Monitor) -> Plan:
            changed = flying.changed(values, changes)
            other = plan_around(self.plan, changed, part)
            what_ifs.append(recording.what_if_of(other, changes, changed, labels))
            return other

        comparison = whatif.compare(what_if, axes, monitor.part(share, 1))
        results = {output.name: getattr(plan, output.name.lower()) for output in _LAYERS + _FIGURES}
        memory = dataclasses.replace(plan.memory, planner=self.key, sources=self._sources)
        results["ROUTES"] = remembering(plan.routes, memory)

        def report() -> str:
            from ...ui.report import render_report

            return render_report(self.title, plan, self._described(values), comparison, monitor)

        results["REPORT"] = report
        results["ANSWER"] = recording.record_of(plan, self.key, what_ifs)
        return {**results, **plan.figures}

    def answer(self, results: Values) -> Answer:
        report = results.get("REPORT") or ""
        is_good = not (results["UNSERVED_COUNT"] or results.get("DARK_SHARE"))
        return Answer(results["ANSWER"], "Open report", report, is_good)

    def warm_up(self) -> None:
        def plan_sample(monitor: Monitor) -> None:
            dependencies.require()
            geos_guard.require_safe()
            self.plan(sample_values(key, inputs, SHORT_SEARCH), monitor)

        key, inputs = self.key, self.inputs()
        warm_up(f"perch:{key}", plan_sample)

    def on_loaded(self, outputs: Sequence[Sink]) -> Loaded:
        report = Path(self._written.get("REPORT", ""))
        page = report.read_bytes() if report.is_file() else b""
        return Arrival(self.record, {output.name: output.label for output in outputs}, page).add

    def _plan_inputs(self) -> list[Parameter]:
        """All that a plan depends on, but for the search."""
        own = list(self.job_inputs())
        names = {parameter.name for parameter in own}
        own += [shared.MAX_SLOPE, LEVEL_SPOTS] * ("CANDIDATES" in names)
        # A planner may have its own wording of these.
        own += [each for each in BUILDING if "CANDIDATES" in names and each.name not in names]
        own += [EARLIER] * ("EXISTING" in names)
        own += [field for field in shared.NAME_FIELDS if field.parent in names]
        return [*own, *flying.HEIGHTS, shared.BEND, *flying.drone_inputs(), *RADIO, *PEOPLE]

    def _axes(self, values: Values, monitor: Monitor) -> list[Axis]:
        from ...algorithms.layers.value_lists import doubt_thousands, parse_values
        from ...algorithms.report.whatif import Axis

        numbers = {
            parameter.name: parameter
            for parameter in self._plan_inputs()
            if isinstance(parameter, Number)
        }
        axes = []
        for key, _ in _WHAT_IFS:
            name, text = (values[key] or "").upper(), values[f"{key}_VALUES"] or ""
            if name not in numbers and (name or text):
                raise PerchError(f"{key} is “{name}”. Name one of {', '.join(numbers)}.")
            if name:
                number = numbers[name]
                axes.append(Axis(name, number.label, parse_values(name, text, number.integer)))
                doubt_thousands(name, text, monitor)
        _doubt_idle({axis.name for axis in axes}, values, monitor)
        return axes

    def _described(self, values: Values) -> list[tuple[str, Any]]:
        given = (each for each in self.inputs() if values[each.name] is not None)
        return [(each.label, each.words(values[each.name])) for each in given]


def _doubt_idle(varied: set[str], values: Values, monitor: Monitor) -> None:
    """Equal plans would read as if the figure did not matter."""
    for parameters, needed in _NEEDS:
        given = values.get(needed)
        if needed not in varied and isinstance(given, (float, type(None))) and not given:
            for name in sorted(varied & {each.name for each in parameters}):
                monitor.warn(f"A what-if over {name} changes nothing without {needed}. Set it too.")

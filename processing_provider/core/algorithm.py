"""The base of every algorithm: read the inputs, run the engine, write and style the outputs."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...algorithms.errors import Cancelled, PerchError
from ...algorithms.monitor import Monitor
from ...ui.compat import icon
from ...ui.dialogs.answer import Answer
from ...ui.dialogs.opening import own_dialog
from ...ui.maps import fields
from ...ui.plans.kept import keep_out_of_plans
from ...ui.setup import dependencies, geos_guard
from .datums import chosen_operations
from .engine_thread import run_engine
from .labels import Labels
from .outputs import Figure, FileOut, FolderOut, Output, Sink
from .parameters import Call, Parameter
from .sources import input_footprints
from .transaction import Transaction

Values = Mapping[str, Any]
Loaded = Callable[[str, QgsVectorLayer, QgsProject], None]

GROUPS = {"plan": "Plan", "prepare": "Prepare", "field": "Take to the field"}

_Record = TypeVar("_Record")


def filled(kind: type[_Record], values: Values, **others: Any) -> _Record:
    """One of the engine's dataclasses. A field is its parameter's name in lower case."""
    names = (field.name for field in dataclasses.fields(kind))  # type: ignore[arg-type]
    given = {name: values.get(name.upper()) for name in names}
    return kind(**{**{name: it for name, it in given.items() if it is not None}, **others})


class PerchAlgorithm(QgsProcessingAlgorithm):
    """A subclass declares its inputs and outputs, and computes on plain values.

    Its file loads when QGIS starts, so it imports the engine inside :meth:`compute`.
    """

    key: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]  # Plain text; a blank line starts a paragraph.
    section: ClassVar[str] = "prepare"

    def inputs(self) -> Sequence[Parameter]:
        raise NotImplementedError

    def outputs(self) -> Sequence[Output]:
        raise NotImplementedError

    def compute(self, values: Values, monitor: Monitor) -> Values:
        """From inputs by name to outputs by name. On the engine's thread: no QGIS objects."""
        raise NotImplementedError

    def answer(self, results: Values) -> Answer:
        """What the message bar says after a run from the dialog."""
        figures = [each for each in self.outputs() if isinstance(each, Figure)]
        text = "".join(f" {each.label}: {results[each.name]:,.10g}." for each in figures)
        answer = Answer(f"“{self.title}” is done.{text}")
        for output in self.outputs():
            if isinstance(output, (FileOut, FolderOut)) and (path := results.get(output.name)):
                return answer._replace(button=f"Open {output.label.lower()}", path=path)
        return answer

    def opening_values(self, routes: QgsVectorLayer) -> Values:
        """For a field tool: what its dialog shows once these routes are chosen."""
        return {}

    def warm_up(self) -> None:
        """Called when the dialog opens, to get ready in the background."""

    def on_loaded(self, outputs: Sequence[Sink]) -> Loaded:
        """What is to be done with each of these layers once it is in the project and styled."""
        return lambda name, layer, project: keep_out_of_plans(layer, project)

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return GROUPS[self.section]

    def groupId(self) -> str:
        return self.section

    def icon(self) -> QIcon:
        return icon(self.key)

    def tags(self) -> list[str]:
        return ["perch", "drone", "uav", "charging", self.key]

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        return "".join(f"<p>{html.escape(text, quote=False)}</p>" for text in self._paragraphs())

    def createInstance(self) -> PerchAlgorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        """None leaves it to Processing."""
        return own_dialog(self)

    def initAlgorithm(self, configuration: Any = None) -> None:
        self._written: dict[str, Any] = {}
        for parameter in self.inputs():
            for definition in parameter.definitions():
                self.addParameter(definition)
        for output in self.outputs():
            output.add_to(self)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        call = Call(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            self._written = self.execute(call)
        except Cancelled:
            call.feedback.pushWarning("Cancelled. Nothing was written.")
            self._written = {}
        except PerchError as error:
            raise QgsProcessingException(Labels(self).explain(str(error))) from None
        return self._written

    def execute(self, call: Call) -> dict[str, Any]:
        """No output takes its place until all are computed and written."""
        dependencies.require()
        geos_guard.require_safe()
        outputs = [output for output in self.outputs() if output.is_wanted(call)]
        with Transaction(list(input_footprints(call))) as transaction:
            for output in outputs:
                output.reserve(call, transaction)
            read = [(parameter, parameter.read(call)) for parameter in self.inputs()]
            operations = chosen_operations(call.context, [value for _, value in read])
            work = partial(self._run, read, operations, outputs)
            results = run_engine(work, call.feedback, Labels(self).explain)
            written = {out.name: out.write(results[out.name], call, transaction) for out in outputs}
            if call.feedback.isCanceled():
                raise Cancelled
            transaction.commit()
        call.feedback.setProgress(100)
        figures = {output.name for output in outputs if isinstance(output, Figure)}
        return {name: it for name, it in written.items() if it is not None or name in figures}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        loading = [
            output
            for output in self.outputs()
            if isinstance(output, Sink)
            and context.willLoadLayerOnCompletion(self._written.get(output.name) or "")
        ]
        if not loading:
            return self._written
        then = self.on_loaded(loading)
        for order, output in enumerate(reversed(loading)):
            details = context.layerToLoadOnCompletionDetails(self._written[output.name])
            details.name = details.name or output.label
            if hasattr(details, "layerSortKey"):
                details.layerSortKey = order
            details.setPostProcessor(_Styler(output, then))
        return self._written

    def _run(
        self,
        read: Sequence[tuple[Parameter, Any]],
        operations: Sequence[tuple[Any, ...]],
        outputs: Sequence[Output],
        monitor: Monitor,
    ) -> Values:
        from ...algorithms.solving.jit import on_first_compile
        from ...algorithms.space.datums import Operation, using_operations

        values = {parameter.name: parameter.unpack(value, monitor) for parameter, value in read}
        notice = "Compiling for this computer. It can take about a minute, the first time only."
        chosen = using_operations([Operation(*parts) for parts in operations])
        with chosen, on_first_compile(lambda: monitor.info(notice)):
            results = self.compute(values, monitor)
        packed = {}
        for output in outputs:
            monitor.check()
            packed[output.name] = output.pack(results[output.name])
        return packed

    def _paragraphs(self) -> list[str]:
        return [" ".join(text.split()) for text in self.help.split("\n\n") if text.strip()]


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # Unless it is held here, Python collects a styler before QGIS has called it.
    waiting: ClassVar[list[_Styler]] = []

    def __init__(self, output: Sink, then: Loaded) -> None:
        super().__init__()
        self._output, self._then = output, then
        self.waiting.append(self)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if layer.providerType() != "memory":
            layer.reload()  # It may be one that was open before the run replaced its table.
        if self._output.style:
            self._output.style(layer)
        fields.describe(layer)
        if layer.project() is not None:
            self._then(self._output.name, layer, layer.project())
        layer.triggerRepaint()
        if self in self.waiting:
            self.waiting.remove(self)

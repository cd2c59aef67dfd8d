"""The base of every algorithm: read the inputs, run the engine, write and style the outputs."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...algorithms.errors import Cancelled, PerchError
from ...algorithms.monitor import Monitor
from ...ui.compat import icon
from ...ui.setup import dependencies, geos_guard
from .datums import chosen_operations
from .engine_thread import run_engine
from .outputs import Output, Sink
from .parameters import Call, Parameter
from .sources import input_footprints
from .transaction import Transaction

Values = Mapping[str, Any]

GROUPS = {"plan": "Plan", "prepare": "Prepare", "field": "Take to the field"}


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
            raise QgsProcessingException(str(error)) from None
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
            results = run_engine(partial(self._run, read, operations, outputs), call.feedback)
            written = {out.name: out.write(results[out.name], call, transaction) for out in outputs}
            if call.feedback.isCanceled():
                raise Cancelled
            transaction.commit()
        call.feedback.setProgress(100)
        return {name: result for name, result in written.items() if result is not None}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        for order, output in enumerate(reversed(self.outputs())):
            destination = self._written.get(output.name)
            if isinstance(output, Sink) and context.willLoadLayerOnCompletion(destination or ""):
                details = context.layerToLoadOnCompletionDetails(destination)
                details.name = details.name or output.label
                if hasattr(details, "layerSortKey"):
                    details.layerSortKey = order
                if output.style:
                    details.setPostProcessor(_Styler(output.style))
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
        chosen = using_operations([Operation(*fields) for fields in operations])
        with chosen, on_first_compile(lambda: monitor.info(notice)):
            results = self.compute(values, monitor)
        return {output.name: output.pack(results[output.name]) for output in outputs}

    def _paragraphs(self) -> list[str]:
        return [" ".join(text.split()) for text in self.help.split("\n\n") if text.strip()]


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # Unless it is held here, Python collects a styler before QGIS has called it.
    waiting: ClassVar[list[_Styler]] = []

    def __init__(self, style: Callable[[QgsVectorLayer], None]) -> None:
        super().__init__()
        self._style = style
        self.waiting.append(self)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._style(layer)
        layer.triggerRepaint()
        if self in self.waiting:
            self.waiting.remove(self)

"""Runs algorithms through Processing, with GeoDataFrames in and out."""

from geopandas import GeoDataFrame
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from perch.processing_provider.core.layers import from_frame, qgis_crs, read_layer, to_frame
from perch.ui.compat import new_field


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings, self.errors = [], [], []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


class Results(dict):
    """The outputs by name, layers as GeoDataFrames. ``layers`` holds them as QGIS layers."""

    def __init__(self, context, feedback):
        self.context, self.feedback, self.layers = context, feedback, {}
        self.infos, self.warnings = feedback.infos, feedback.warnings


def layer(frame, name="layer"):
    """A scratch layer with the frame's contents. Its feature ids count from 1."""
    rows = from_frame(frame)
    kind = max(rows.geometry_types, key=len, default="Point")
    scratch = QgsVectorLayer(kind + "Z" * bool(frame.has_z.any()), name, "memory")
    scratch.setCrs(qgis_crs(rows.crs))
    scratch.dataProvider().addAttributes(list(map(new_field, rows.columns, rows.kinds)))
    scratch.updateFields()
    for cells, wkb in zip(rows.cells, rows.wkb):
        feature, geometry = QgsFeature(scratch.fields()), QgsGeometry()
        feature.setAttributes(cells)
        if wkb:
            geometry.fromWkb(wkb)
            if kind.startswith("Multi"):
                geometry.convertToMultiType()
            feature.setGeometry(geometry)
        assert scratch.dataProvider().addFeature(feature), scratch.dataProvider().lastError()
    return scratch


def write_package(frame, path):
    """A GeoPackage with the frame as its one table."""
    scratch, options = layer(frame), QgsVectorFileWriter.SaveVectorOptions()
    error, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        scratch, str(path), scratch.transformContext(), options
    )
    assert not error, cause


def arguments(algorithm, given):
    """GeoDataFrames become scratch layers, paths text, and outputs not given are temporary.

    A planner's report takes longer than most small plans, so it is drawn only where it is given.
    """
    parameters = {d.name(): "TEMPORARY_OUTPUT" for d in algorithm.destinationParameterDefinitions()}
    if algorithm.groupId() == "plan":
        parameters["REPORT"] = None
    for name, value in given.items():
        assert algorithm.parameterDefinition(name), f"{algorithm.id()} has no {name}"
        if isinstance(value, GeoDataFrame):
            value = layer(value, name.lower())
        parameters[name] = str(value) if hasattr(value, "__fspath__") else value
    return parameters


def run_algorithm(algorithm, feedback=None, **given):
    """Raises QgsProcessingException as ``processing.run`` does."""
    import processing

    if isinstance(algorithm, str):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"perch:{algorithm}")
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    results = Results(context, feedback or Feedback())
    results.algorithm, results.inputs = algorithm, arguments(algorithm, given)
    results.update(
        processing.run(
            algorithm,
            results.inputs,
            context=context,
            feedback=results.feedback,
            is_child_algorithm=True,
        )
    )
    for output in algorithm.outputDefinitions():
        if output.type() == "outputVector" and results.get(output.name()):
            found = QgsProcessingUtils.mapLayerFromString(results[output.name()], context)
            results.layers[output.name()] = found
            source = QgsProcessingUtils.variantToSource(found, context)
            results[output.name()] = to_frame(read_layer(source, QgsProcessingFeedback()))
    return results

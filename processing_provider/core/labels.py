"""Messages name parameters as scripts do. This adds what the dialog calls them."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition


class Labels:
    """Plain data, so any thread may use it."""

    def __init__(self, algorithm: QgsProcessingAlgorithm) -> None:
        advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        self._labels = {
            each.name(): (re.sub(r" \(.*\)", "", each.description()), bool(each.flags() & advanced))
            for each in algorithm.parameterDefinitions()
            if each.name() not in each.description()
        }

    def explain(self, message: str) -> str:
        notes = []
        for name in dict.fromkeys(re.findall(r"(?<![\w“/.])[A-Z][A-Z_0-9]+\b", message)):
            label, is_advanced = self._labels.get(name, ("", False))
            if label and f"“{label}" not in message:
                notes.append(f"{name} is “{label}”{' under Advanced Parameters' * is_advanced}")
        return f"{message} In the dialog, {'; '.join(notes)}." if notes else message

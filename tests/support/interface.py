"""All that a script or a model can rely on, as plain data.

Run as a script on a release's checkout, it prints the record that the tests compare with.
"""

import enum
import importlib
import inspect
import json
import re
import sys

from perch.distribution import ROOT


def algorithms(provider):
    """By algorithm: each parameter's type and default, or its choices, and each output's type."""

    def described(parameter):
        choices = [parameter.options()] if parameter.type() == "enum" else []
        default = parameter.defaultValue()
        return [parameter.type(), default if default or default == 0 else None, *choices]

    return {
        algorithm.name(): {
            "parameters": {it.name(): described(it) for it in algorithm.parameterDefinitions()},
            "outputs": {it.name(): it.type() for it in algorithm.outputDefinitions()},
        }
        for algorithm in provider.algorithms()
        if algorithm.group() != "Models"
    }


def documented_names():
    """Each “module:name” in the tables of the manual's page on the Python API."""
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for module, row in re.findall(r"^\| `([\w.]+)` \|(.*)", page, re.M):
        module = module if module.startswith("perch.") else f"perch.algorithms.{module}"
        names = vars(importlib.import_module(module))
        words = dict.fromkeys(re.findall(r"[`=](\w+)", row))
        yield from (f"{module}:{word}" for word in words if callable(names.get(word)))


def signature(path):
    """An enum's members, or the arguments in their order. Keywords have a star before them."""
    module, name = path.split(":")
    thing = getattr(importlib.import_module(module), name)
    if isinstance(thing, enum.EnumMeta):
        return list(thing.__members__)
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    arguments = inspect.signature(thing).parameters.values()
    return ["*" * (it.kind is it.KEYWORD_ONLY) + it.name for it in arguments]


if __name__ == "__main__":
    from qgis.core import QgsApplication

    from perch.scripts.headless import pyqgis

    with pyqgis():
        record = algorithms(QgsApplication.processingRegistry().providerById("perch"))
        record = {"algorithms": record, "python": {it: signature(it) for it in documented_names()}}
        json.dump(record, sys.stdout, ensure_ascii=False)

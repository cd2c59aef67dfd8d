"""Names that look like formulas or markup stay names in every format."""

import csv
import zipfile

import pytest
from qgis.core import QgsVectorLayer

from perch.processing_provider.core.algorithm import PerchAlgorithm
from perch.processing_provider.core.outputs import Sink
from perch.processing_provider.core.parameters import Layer
from support.geo import frame
from support.saving import column, save

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "'=1"]
HARMLESS = ["-5", "+3.5", "-1e-3", "a=b", "'s-Hertogenbosch"]
MARKUP = ["a]]>b", "<![CDATA[x]]>", "<b>R&D \"one\" 'two'</b> &amp;", "é中😀"]


class Reader(PerchAlgorithm):
    key = title = help = "reader"

    def inputs(self):
        return [Layer("TABLE", "Table", "")]

    def outputs(self):
        return [Sink("READ", "Read", "", "point")]

    def compute(self, values, monitor):
        return {"READ": values["TABLE"]}


def named(names, **columns):
    return frame([(x, x) for x in range(len(names))], name=names, number=-5.5, **columns)


def test_a_csv_holds_no_formula_and_keeps_its_numbers(run, tmp_path):
    save(run, "", named(FORMULAS + HARMLESS, **{"=header": 1}), A=tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["name", "number", "'=header"]
    assert [row[0] for row in rows] == [f"'{name}" for name in FORMULAS] + HARMLESS
    assert {row[1] for row in rows} == {"-5.5"}


@pytest.mark.parametrize("source", ["{}.csv", "file://{}.csv?type=csv&geomType=none", "{}.ods"])
def test_perch_reads_the_names_back(run, tmp_path, source):
    names = [*FORMULAS[:4], "'=1", "of:=1+1", *HARMLESS]
    save(run, "", named(names), A=tmp_path / "a.csv", B=tmp_path / "a.ods")
    provider = "delimitedtext" if "?" in source else "ogr"
    table = QgsVectorLayer(source.format(tmp_path / "a"), "table", provider)
    assert list(run(Reader().create(), TABLE=table)["READ"].name) == names


@pytest.mark.parametrize(("suffix", "formula"), [("xlsx", b"<f>"), ("ods", b"table:formula")])
def test_a_workbook_holds_formulas_as_text(run, tmp_path, suffix, formula):
    path = tmp_path / f"a.{suffix}"
    save(run, "", named([*FORMULAS[:4], "of:=1+1"]), A=path)
    with zipfile.ZipFile(path) as book:
        assert not any(formula in book.read(part) for part in book.namelist())
    assert column(path)[:4] == FORMULAS[:4] and set(column(path, "number")) == {-5.5}


@pytest.mark.parametrize("suffix", ["kml", "kmz", "gml", "xlsx", "ods", "geojson", "shp", "gpkg"])
def test_markup_and_control_characters_leave_a_file_readable(run, tmp_path, suffix):
    names = [*MARKUP, "a\x00b", "a\x0bb\uffff"]
    path = tmp_path / f"R&D.{suffix}"
    save(run, "", named(names, id=names, note=names, **{'<a & "b">': 1}), A=path)
    last = "a b" if suffix in ("kml", "kmz", "gml", "xlsx", "ods") else names[-1]
    for field in ("name", "note", "id"):
        assert [text.strip() for text in column(path, field)] == [*MARKUP, "a b", last]

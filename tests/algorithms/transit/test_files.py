"""A feed gives the same times however it was packed, saved or typed."""

import re
import zipfile

import pytest
from transit.feeds import access, tables, times, write

from perch.algorithms.errors import PerchError
from perch.algorithms.transit import feed as feed_module
from perch.algorithms.transit import table

CLEAN = tables({"t": "A 8:00, B 8:10, C 13:20"})
CLEAN["stops"] = CLEAN["stops"].replace("Stop B", "Grüner Weg")
EXPECTED = {"A": 0, "B": 600, "C": 19_200}


def first_line(text, change):
    header, rest = text.split("\n", 1)
    return f"{change(header)}\n{rest}"


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "two marks": lambda text: "\ufeff\ufeff" + text,
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "Windows lines": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": lambda text: text.replace("\n", "\r"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons, decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "separator hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Winter timetable,,\n\n" + text,
    "padding": lambda text: text.replace(",", "\xa0, ").replace("\n", " \n"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "empty rows and columns": lambda text: text.replace("\n", ",,\n,,,\n"),
    "short rows": lambda text: re.sub(",+\n", "\n", text),
    "capitals": lambda text: first_line(text, lambda line: line.title().replace("_", " ")),
    "joined twice": lambda text: text + text,
    "spreadsheet times": lambda text: text.replace("13:20:00", "1:20 PM").replace("0:00", "0"),
    "spreadsheet dates": lambda text: re.sub(r"\b(2024)(\d\d)(\d\d)\b", r"\1-\2-\3", text),
    "floats": lambda text: re.sub(r",(\d+)(?=[,\n])", r",\1.0", text),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_the_tables_changes_nothing(tmp_path, form):
    stops = access(write(tmp_path, {name: FORMS[form](text) for name, text in CLEAN.items()}))
    assert stops.access_s.dropna().to_dict() == EXPECTED
    assert stops["name"].tolist() == ["Stop A", "Grüner Weg", "Stop C", "Stop D"]


def test_a_guessed_encoding_is_told_and_can_be_set(tmp_path):
    feed = write(
        tmp_path, CLEAN, stops=CLEAN["stops"].replace("Stop C", "Šiška č").encode("cp1250")
    )
    assert "stops.txt is not UTF-8" in access(feed).attrs["warnings"]
    stops = access(feed, encoding="cp1250")
    assert (stops["name"]["C"], stops.attrs["warnings"]) == ("Šiška č", "")
    with pytest.raises(PerchError, match="no encoding"):
        access(feed, encoding="slovene")


def test_a_stray_byte_does_not_garble_the_other_names(tmp_path):
    stops = CLEAN["stops"].replace("Stop C", "Café").encode().replace(b"Stop D", b"\xff")
    found = access(write(tmp_path, CLEAN, stops=stops))
    assert found["name"].tolist() == ["Stop A", "Grüner Weg", "Café", "\ufffd"]
    assert "a few bytes that are not UTF-8" in found.attrs["warnings"]


def test_ids_stay_text(tmp_path):
    stops = {"007": (0, 0), "7": (3000, 0), "NA": (6000, 0)}
    feed = write(tmp_path, tables({"1e3": "007 8:00, NA 8:10"}, stops))
    assert times(feed) == {"007": 0, "NA": 600}


def test_decimal_commas_between_commas_are_refused_not_misread(tmp_path):
    stops = "stop_id,stop_lon,stop_lat\nA,11,47\nB,11,1,47,2\n"
    with pytest.raises(PerchError, match=r"Line 3 of stops\.txt has more values"):
        times(write(tmp_path, CLEAN, stops=stops))


def test_a_table_of_many_blocks_reads_like_one(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_CHARACTERS", 5)
    assert times(write(tmp_path, CLEAN)) == EXPECTED


def pack(path, *folders):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/feed/._stops.txt", b"\x00\x05\x16\x07")
        for folder in folders:
            for name, text in CLEAN.items():
                archive.writestr(f"{folder}{name}.txt", text)
    return path


@pytest.mark.parametrize("folder", ["", "feed/", "2024/Föhn/", "windows\\"])
def test_tables_are_found_in_a_folder_inside_the_zip(tmp_path, folder):
    assert times(pack(tmp_path / "züge.zip", folder)) == EXPECTED


def test_a_folder_is_found_from_a_table_in_it_or_from_its_parent(tmp_path):
    feed = write(tmp_path / "feed", CLEAN)
    assert times(feed / "stops.txt") == times(tmp_path) == EXPECTED


def test_several_feeds_in_one_zip_are_not_mixed(tmp_path):
    with pytest.raises(PerchError, match=r"several feeds \(bus, rail\)"):
        times(pack(tmp_path / "all.zip", "bus/", "rail/"))


def test_a_missing_or_damaged_file_is_named(tmp_path):
    with pytest.raises(PerchError, match="Cannot open the feed"):
        times(tmp_path / "gone.zip")
    path = pack(tmp_path / "feed.zip", "")
    whole = path.read_bytes()
    path.write_bytes(whole[:200])
    with pytest.raises(PerchError, match="not a zip file, or is damaged"):
        times(path)
    start = whole.index(b"stop_times.txt") + 30
    path.write_bytes(whole[:start] + bytes(10) + whole[start + 10 :])
    with pytest.raises(PerchError, match=r"Cannot read stop_times\.txt"):
        times(path)


def test_a_feed_too_large_is_refused_before_anything_is_unpacked(tmp_path, monkeypatch):
    path = pack(tmp_path / "feed.zip", "")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("shapes.txt", "never read" * 1000)
    size = sum(len(text.encode()) for text in CLEAN.values())
    monkeypatch.setattr(feed_module, "MAX_UNPACKED_BYTES", size)
    assert times(path) == EXPECTED
    monkeypatch.setattr(feed_module, "MAX_UNPACKED_BYTES", size - 1)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(PerchError, match=r"unpacks to.*one region"):
        times(path)

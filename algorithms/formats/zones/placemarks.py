"""Every placemark of a KML or KMZ file, however deep it lies in folders and archives.

OGR shows a folder as a layer, and only one document of a KMZ, so it cannot be asked for them all.
"""

from __future__ import annotations

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder  # nosec B405
from xml.parsers import expat

from ...common.wording import listed
from ...errors import PerchError
from ...monitor import Monitor
from ..text import read_text, trim

MAX_UNPACKED_BYTES = 200_000_000
_DEEPEST_ARCHIVE = 3
_CELL = r"<t[dh][^>]*>((?:(?!<t[dhr]).)*?)</t[dh]>"
_TABLE_ROW = re.compile(rf"<tr[^>]*>\s*{_CELL}\s*{_CELL}\s*</tr>", re.I | re.S)


class Placemark(NamedTuple):
    """``data`` is its extended data, and the rows of a table in its description.

    ``description`` is plain text, with a line for each paragraph or row.
    """

    id: str
    name: str
    folder: str
    data: dict[str, str]
    description: str
    element: Element


def is_kml(content: bytes) -> bool:
    """Whether a file is XML or an archive, and so can only be meant as KML or KMZ."""
    start = content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") or zipfile.is_zipfile(io.BytesIO(content))


def read_placemarks(content: bytes, label: str, encoding: str, monitor: Monitor) -> list[Placemark]:
    documents = dict(_documents(content, label, 0))
    if not documents:
        raise PerchError(f"{label} is an archive without a KML file. Unpack it first.")
    inside = {_file_name(name) for name in documents}
    placemarks: list[Placemark] = []
    for name, document in documents.items():
        root = _parse(document, name, encoding, monitor)
        links = [trim(link.findtext("*/href") or "") for link in root.iter("NetworkLink")]
        if outside := [link for link in links if not _is_packed(link, inside)]:
            monitor.warn(
                f"{label} links to {listed(outside)}, whose zones are NOT read. Save them as a "
                "file, and give that too."
            )
        for element, folder in _walk(root):
            monitor.check()
            number = element.get("id") or str(len(placemarks) + 1)
            title = trim(element.findtext("name") or "") or number
            about = _plain_text(element.findtext("description") or "")
            placemarks.append(Placemark(number, title, folder, _data(element), about, element))
    return placemarks


def _documents(content: bytes, label: str, depth: int) -> Iterator[tuple[str, bytes]]:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        yield label, content
        return
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith((".kml", ".kmz"))
                and not _file_name(member.filename).startswith("._")
            ]
            if sum(m.file_size for m in members) > MAX_UNPACKED_BYTES or depth > _DEEPEST_ARCHIVE:
                raise PerchError(f"{label} is too large unpacked. Use the file of one region.")
            for member in members:
                name = f"{label}/{member.filename}"
                yield from _documents(archive.read(member), name, depth + 1)
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError) as error:
        raise PerchError(f"{label} cannot be unpacked ({error}). Download it again.") from None


def _file_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1].lower()


def _is_packed(link: str, names: set[str]) -> bool:
    return "://" not in link and _file_name(link.replace("%20", " ")) in names


def _parse(content: bytes, label: str, encoding: str, monitor: Monitor) -> Element:
    """Prefixes are cut off, not resolved: published files often leave them undeclared."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", content, re.I)
    text = read_text(
        lambda: io.BytesIO(content),
        lambda stream: stream.read(),
        name=label,
        encoding=encoding or (declared[1].decode() if declared else ""),
        monitor=monitor,
    )
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.strip("\ufeff\x1a\x00 \t\n"), True)
    except expat.ExpatError as error:
        raise PerchError(
            f"{label} is not valid KML ({error}). Mend it there, or download the file again."
        ) from None
    root = builder.close()
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise PerchError(f"{label} is XML, but not KML. Choose a KML, JSON or OpenAir file.")
    return root


def _walk(root: Element) -> Iterator[tuple[Element, str]]:
    """The placemarks in the file's order, each with the name of the folder that holds it."""
    stack = [(root, "")]
    while stack:
        element, folder = stack.pop()
        if element.tag == "Placemark":
            yield element, folder
            continue
        if element.tag == "Folder":
            folder = trim(element.findtext("name") or "") or folder
        stack += [(child, folder) for child in reversed(element)]


def _plain_text(markup: str) -> str:
    """ArcGIS nests one escaped page in another, so tags are taken out twice."""
    for _ in range(2):
        markup = re.sub(r"<(script|style|head)\b.*?</\1>", "", markup, flags=re.I | re.S)
        markup = re.sub(r"</t[dh]>\s*<t[dh]\b[^>]*>\s*", ": ", markup, flags=re.I)
        markup = re.sub(r"</?(br|p|div|tr|li|h\d)\b[^>]*>", "\n", markup, flags=re.I)
        markup = html.unescape(re.sub(r"</?[a-z!][^<>]*>", "", markup, flags=re.I))
    lines = (" ".join(line.split()) for line in markup.split("\n"))
    return "\n".join(line for line in lines if line and not line.endswith(":"))


def _data(placemark: Element) -> dict[str, str]:
    rows = _TABLE_ROW.findall(placemark.findtext("description") or "")
    pairs = [[html.unescape(re.sub(r"<[^>]*>", "", cell)) for cell in row] for row in rows]
    pairs += [[it.get("name", ""), it.findtext("value") or ""] for it in placemark.iter("Data")]
    pairs += [[it.get("name", ""), it.text or ""] for it in placemark.iter("SimpleData")]
    return {trim(key): trim(value) for key, value in pairs}

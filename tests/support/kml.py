"""KML as text, from squares in degrees."""

import zipfile


def ring(west, south, size=0.01, z=None):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    height = "" if z is None else f",{z}"
    points = " ".join(f"{west + size * x},{south + size * y}{height}" for x, y in corners)
    return f"<coordinates>{points}</coordinates>"


def polygon(coordinates, options="", hole=""):
    inner = hole and f"<innerBoundaryIs><LinearRing>{hole}</LinearRing></innerBoundaryIs>"
    outer = f"<outerBoundaryIs><LinearRing>{coordinates}</LinearRing></outerBoundaryIs>"
    return f"<Polygon>{options}{outer}{inner}</Polygon>"


def point(lon, lat):
    return f"<Point><coordinates>{lon},{lat}</coordinates></Point>"


def placemark(name, *shapes, **data):
    shape = shapes[0] if len(shapes) == 1 else f"<MultiGeometry>{''.join(shapes)}</MultiGeometry>"
    fields = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in data.items())
    return f"<Placemark><name>{name}</name><ExtendedData>{fields}</ExtendedData>{shape}</Placemark>"


def folder(name, *children):
    return f"<Folder><name>{name}</name>{''.join(children)}</Folder>"


def document(*children):
    head = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    return f"{head}<Document>{''.join(children)}</Document></kml>"


def write_kmz(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path

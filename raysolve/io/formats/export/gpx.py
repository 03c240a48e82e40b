"""A route as GPX 1.1, for a navigation app: its stops in order, and the roads between them if known."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from raysolve import __version__
from raysolve.io.formats.export.contacts import find_contact
from raysolve.io.formats.export.journey import Call, Journey, road_credit
from raysolve.model.fields import clock_text

NAMESPACE = "http://www.topografix.com/GPX/1/1"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gpx_text(name: str, journey: Journey) -> str:
    """Stops are both waypoints and route points, as apps read one or the other. Breaks are neither."""
    title = f"{name}: route {journey.number}"
    root = Element("gpx", version="1.1", creator=f"raysolve {__version__}", xmlns=NAMESPACE)
    _texts(SubElement(root, "metadata"), name=title, desc=road_credit() if journey.shapes else "")
    calls = [call for call in journey.calls if call.stop.kind != "break" and call.place.lat is not None]
    for call in calls:
        _stop(root, "wpt", call)
    _texts(route := SubElement(root, "rte"), name=title, number=str(journey.number))
    for call in calls:
        _stop(route, "rtept", call)
    if journey.shapes:
        _texts(track := SubElement(root, "trk"), name=title)
        segment = SubElement(track, "trkseg")
        for lon, lat in journey.line():
            _point(segment, "trkpt", lat, lon)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _stop(parent: Element, tag: str, call: Call) -> None:
    order, place, stop, *_ = call
    assert place.lat is not None and place.lon is not None
    when = f"{'Leave' if stop.kind == 'start' else 'Arrive'} {clock_text(round(stop.arrival_min))}"
    about = ", ".join(filter(None, (when, find_contact(call.notes).address)))
    _texts(_point(parent, tag, place.lat, place.lon), name=f"{order} {place.id}", desc=about, type=stop.kind)


def _point(parent: Element, tag: str, lat: float, lon: float) -> Element:
    """The schema takes no exponent, and no longitude of 180."""
    return SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{(round(lon, 7) + 180) % 360 - 180:.7f}")


def _texts(parent: Element, **children: str) -> None:
    for tag, text in children.items():
        if text:
            SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", text)

"""What OpenStreetMap's tags mean for a delivery van. Speeds follow those of OSRM's car profile."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]
VAN = {"maxheight": 2.5, "maxwidth": 2.1, "maxlength": 6.0, "maxweight": 3.5}  # metres and tonnes
PUBLIC, LOCAL, PRIVATE, CLOSED = range(4)  # a van uses the middle two only to reach a place
SIGNAL_S, GATE_S = 2.0, 60.0
SHARE_OF_LIMIT = 0.8  # of a signed speed limit, driven on a free road
SPEED_KMH = {
    "motorway": 90,
    "motorway_link": 45,
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "road": 25,
    "service": 15,
    "living_street": 10,
}
CLOSED_ROAD_KMH = {"track": 10, "pedestrian": 10, "busway": 25}  # closed unless a tag lets vans in
_MAJOR = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MODES = ("goods", "motorcar", "motor_vehicle", "vehicle")  # those that a van is, the most specific first
RESTRICTION_KEYS = (*(f"restriction:{mode}" for mode in _MODES), "restriction")
ROAD_KEYS = (  # how every key that ``road`` reads begins
    *_MODES,
    *("highway", "access", "oneway", "junction", "area", "service", "tunnel", "bridge", "lanes", "width"),
    *("max", "source:maxspeed", "surface", "tracktype", "smoothness", "construction", "impassable"),
    *("status", "zone:maxspeed"),
)
_ACCESS = dict.fromkeys(("yes", "permissive", "designated", "unknown", "discouraged"), PUBLIC)
_ACCESS |= dict.fromkeys(("destination", "delivery", "customers"), LOCAL)
_ACCESS |= dict.fromkeys(("private", "permit", "residents"), PRIVATE)
_LIMITS = VAN | {"maxweightrating": VAN["maxweight"], "maxgcweight": VAN["maxweight"], "maxaxleload": 2.0}
_THROUGH_ROADS = (*_MAJOR, "unclassified", "road")
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate"}
_PASSABLE = {"no", "entrance", "arch", "cattle_grid", "toll_booth", "border_control", "sally_port"}
_PASSABLE |= {"height_restrictor", "bump_gate"}
_SIDE_WAYS = {"alley", "parking", "parking_aisle", "driveway", "drive-through"}
_ZONE_KMH = {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "none": 130, "living_street": 10}
_ZONE_KMH |= {"walk": 7, "nsl_single": 96, "nsl_dual": 112, "nsl_restricted": 48, "bicycle_road": 30}
_ROUGH_KMH = {
    "surface": dict.fromkeys(("paving_stones", "bricks", "metal"), 60)
    | dict.fromkeys(("unpaved", "gravel", "pebblestone", "ground", "dirt", "grass", "sett", "wood"), 40)
    | {"cobblestone": 30, "clay": 30, "earth": 20, "sand": 20, "mud": 10},
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5, "impassable": 0},
}
_UNITS = {"": 1.0, "m": 1.0, "t": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "cm": 0.01}
_UNITS |= {"ft": 0.3048, "kg": 0.001, "lbs": 0.000453592, "st": 0.907185}
_MEASURE = re.compile(r"([0-9]{1,6}(?:[.,][0-9]{1,6})?) ?([a-z/]*)")
_ZONE = re.compile(r"[A-Z]{2}(?:-[A-Z]+)?:(?:zone:?)?([0-9]{1,3})")  # such as DE:zone30
_FEET = re.compile(r"([0-9]{1,3})' ?(?:([0-9]{1,2})\")?")


class Road(NamedTuple):
    """A way that a van may use. A speed of 0 closes that direction."""

    forward_kmh: float
    backward_kmh: float
    reluctance: float  # its time counts this many times in choosing a way
    access: int  # PUBLIC, LOCAL or PRIVATE
    off_ground: bool  # a tunnel or a bridge, where the terrain says nothing of the road's height
    no_stopping: bool
    major: bool
    side_street: bool  # of a class that leads to houses, not from one district to another


class Obstacle(NamedTuple):
    """What it takes to pass a node."""

    delay_s: float  # inf for a barrier that a van cannot pass
    access: int  # PUBLIC, LOCAL or PRIVATE


def road(tags: Tags) -> Road | None:
    """None for a way that is closed to vans in both directions."""
    kind, oneway = tags.get("highway", ""), _oneway(tags)
    if kind not in SPEED_KMH and kind not in CLOSED_ROAD_KMH:
        return None
    if tags.get("area") == "yes" or oneway == "reversible" or _is_blocked(tags):
        return None
    usual = CLOSED if kind in CLOSED_ROAD_KMH or tags.get("service") == "emergency_access" else PUBLIC
    access = {side: _access(tags, f":{side}", usual) for side in ("forward", "backward")}
    if oneway in ("yes", "true", "1", "-1", "reverse"):
        access["forward" if oneway in ("-1", "reverse") else "backward"] = CLOSED
    forward, backward = (0.0 if access[side] == CLOSED else _speed(tags, kind, side) for side in access)
    if not (forward or backward):
        return None
    return Road(
        forward_kmh=forward,
        backward_kmh=backward,
        reluctance=2.0 if _awkward(tags, two_way=bool(forward and backward)) else 1.0,
        access=max(level for level in access.values() if level != CLOSED),
        off_ground=tags.get("tunnel", "no") not in ("no", "building_passage")
        or tags.get("bridge", "no") != "no",
        no_stopping=kind.startswith("motorway"),
        major=kind.startswith(_MAJOR),
        side_street=not kind.startswith(_THROUGH_ROADS),
    )


def obstacle(tags: Tags) -> Obstacle:
    barrier = tags.get("barrier", "no")
    lowered = barrier == "kerb" and (tags.get("kerb") in ("lowered", "flush") or "highway" in tags)
    passable = barrier in _PASSABLE or barrier in _GATES or lowered
    shut = tags.get("locked") == "yes" or not passable
    access = _access(tags, "", CLOSED if shut else PUBLIC)
    if access == CLOSED:
        return Obstacle(math.inf, PUBLIC)
    signal = tags.get("highway") == "traffic_signals"
    return Obstacle(GATE_S * (barrier in _GATES) + SIGNAL_S * signal, access)


def restriction(tags: Tags) -> str | None:
    """The turn restriction that binds a van, such as ``no_left_turn`` or ``only_straight_on``."""
    if {mode.strip() for mode in tags.get("except", "").split(";")} & {*_MODES, "delivery"}:
        return None
    value = next((tags[key] for key in RESTRICTION_KEYS if key in tags), "")
    return value if value.startswith(("no_", "only_")) and not value.endswith("_on_red") else None


def measure(text: str | None) -> float | None:
    """A tag's number in metres, tonnes or km/h; None if it has none."""
    if not text:
        return None
    if match := _FEET.fullmatch(text):
        return 0.3048 * (int(match[1]) + int(match[2] or 0) / 12)
    if (match := _MEASURE.fullmatch(text.partition(";")[0].strip())) and match[2] in _UNITS:
        return float(match[1].replace(",", ".")) * _UNITS[match[2]]
    return None


def _access(tags: Tags, side: str, usual: int) -> int:
    """Who may pass in this direction, by the most specific tag.

    ``access=private`` does not open what is closed to vans anyway, such as a track or a bollard.
    """
    if _too_small(tags, side):
        return CLOSED
    for mode in (*_MODES, "access"):
        if value := tags.get(mode + side) or tags.get(mode):
            level = min(_ACCESS.get(part.strip(), CLOSED) for part in value.split(";"))
            return max(level, usual) if (mode, level) == ("access", PRIVATE) else level
    return usual


def _is_blocked(tags: Tags) -> bool:
    """Other values of ``construction`` mark small works, or were left behind when the road opened."""
    return "yes" in (tags.get("impassable"), tags.get("construction")) or tags.get("status") == "impassable"


def _oneway(tags: Tags) -> str:
    for key in (*(f"oneway:{mode}" for mode in _MODES), "oneway"):
        if key in tags:
            return tags[key]
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return "yes" if implied else "no"


def _too_small(tags: Tags, side: str) -> bool:
    limits = (
        (measure(_most_specific(tags, key + kind, side)), size)
        for key, size in _LIMITS.items()
        for kind in ("", ":physical")
    )
    return any(key.startswith("max") for key in tags) and any(
        limit and limit < size for limit, size in limits
    )


def _most_specific(tags: Tags, key: str, side: str) -> str | None:
    """The value for a van in this direction: ``maxspeed:goods:forward`` overrules ``maxspeed``."""
    keys = (key + mode + each for mode in (*(f":{mode}" for mode in _MODES), "") for each in (side, ""))
    return next((tags[key] for key in keys if key in tags), None)


def _signed_kmh(text: str) -> float | None:
    zone = _ZONE.fullmatch(text)
    return float(zone[1]) if zone else measure(text) or _ZONE_KMH.get(text.rpartition(":")[2])


def _speed(tags: Tags, kind: str, side: str) -> float:
    keys = ("maxspeed:advisory", "maxspeed", "zone:maxspeed", "maxspeed:type", "source:maxspeed")
    signs = filter(None, (_most_specific(tags, key, f":{side}") for key in keys))
    limit = next(filter(None, map(_signed_kmh, signs)), None)
    speed = (
        SHARE_OF_LIMIT * min(max(limit, 5), 130) if limit else SPEED_KMH.get(kind) or CLOSED_ROAD_KMH[kind]
    )
    return min(speed, *(caps.get(tags.get(key, ""), math.inf) for key, caps in _ROUGH_KMH.items()))


def _awkward(tags: Tags, two_way: bool) -> bool:
    """Car parks and driveways, and roads where two vehicles cannot pass."""
    narrow = tags.get("lanes") == "1" or (measure(tags.get("width")) or math.inf) <= 3
    return tags.get("service") in _SIDE_WAYS or tags.get("oneway") == "alternating" or (two_way and narrow)

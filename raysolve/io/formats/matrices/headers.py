"""What the headers of a from-to list mean."""

import re
import unicodedata
from typing import Literal

from raysolve.io.units import KILOMETRES, MINUTES

Meaning = Literal["from", "to", "distance", "duration"]
_FROM = "from origin orig source src start input origen origem origine desde de von van"
_TO = "to destination dest dst target end destino hasta para a vers nach ziel naar"
_FILLERS = "id name stop node place location point index idx code no number"
_DISTANCE = "distance dist length distancia entfernung strecke afstand"
_DURATION = (
    "duration durations time traveltime duracion tiempo duracao tempo duree temps dauer zeit duur tijd"
)
DURATION_WORDS = {*_DURATION.split(), "fahrzeit", "reistijd", "minutes", "seconds"}


def header_words(header: str) -> list[str]:
    """``OriginID``, ``distance_km`` or ``Durée (min)`` as plain words in lower case."""
    letters = unicodedata.normalize("NFKD", header[:200]).encode("ascii", "ignore").decode()
    return re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", letters).lower())


def meaning_of(header: str) -> Meaning | None:
    words = set(header_words(header))
    if len(telling := words - set(_FILLERS.split())) == 1:
        if telling <= set(_FROM.split()):
            return "from"
        if telling <= set(_TO.split()):
            return "to"
    if words & {"speed", "straight", "euclidean", "haversine"} or (
        words & {*KILOMETRES} and words & {*MINUTES}
    ):
        return None
    if words & DURATION_WORDS or words & {*MINUTES}:
        return "duration"
    return "distance" if words & {*_DISTANCE.split(), *KILOMETRES} else None

"""Words in cells, in English, Spanish, Portuguese, French, German and Dutch, and how words are compared."""

import re
import unicodedata
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import TypeVar

from raysolve.io.formats.tables.numbers import plain

_T = TypeVar("_T")
_NOTHING = ("", "-", "\u2013", "\u2014", "n/a", "na", "none", "null", "any", "anytime")


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", plain(text))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def spaced(text: str) -> str:
    """The words of a text in lower case, without accents or signs: ``orderDate`` is ``order date``."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", unaccented(text)).casefold()))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The form in which two spellings of a name are equal: ``Tail-lift`` is ``taillift``."""
    return spaced(text).replace(" ", "")


def is_nothing(text: str) -> bool:
    """Whether a cell is blank, or says so."""
    return text.casefold() in _NOTHING


def most(test: Callable[[_T], object], texts: Collection[_T]) -> bool:
    """Whether at least half of some cells pass a test."""
    return bool(texts) and 2 * sum(bool(test(text)) for text in texts) >= len(texts)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


YES = _set("yes y true 1 x si sim oui ja j wahr vrai waar required")
NO = _set("no n false 0 nao non nein nee falsch faux onwaar")

DEPOT_IDS = _set("deposito almacen armazem entrepot lager magazijn")
DEPOT_TYPES = DEPOT_IDS | _set("warehouse hub dc base distributioncentre distributioncenter")
CHARGER = _set(
    "charger chargers evcharger charging chargingstation chargestation chargingpoint chargepoint evse "
    "rechargingstation cargador puntoderecarga estaciondecarga carregador postodecarregamento "
    "bornederecharge ladestation ladesaule ladepunkt laadpaal laadpunt laadstation"
)
CHARGER_IF_EMPTY = _set("station borne estacion estacao")  # with a weight, a filling station's delivery
PLAIN_STOP = _set("customer delivery stop")
DELIVERY = PLAIN_STOP | _set(
    "deliver deliveries drop dropoff del linehaul client cliente kunde klant entrega entregar livraison "
    "livrer lieferung zustellung auslieferung levering leveren bezorging bezorgen aflevering"
)
PICKUP = _set(
    "pickup pickups collection collect backhaul return returns recogida recoger recoleccion devolucion "
    "coleta recolha devolucao enlevement collecte ramasse ramassage retour abholung abholen retoure "
    "ophalen ophaling afhaling"
)
BOTH = _set("both exchange swap") | {
    first + joint + second
    for one in ("pickup", "collection", "collect", "return")
    for other in ("delivery", "deliver", "dropoff", "drop")
    for first, second in ((one, other), (other, one))
    for joint in ("", "and")
}

CANCELLED = _set(
    "cancelled canceled cancel void voided deleted donotdeliver onhold postponed cancelado cancelada "
    "anulado anulada annule annulee storniert storno abgesagt geannuleerd vervallen"
)
DELIVERED = _set(
    "delivered entregado entregada entregue livre livree geliefert zugestellt geleverd bezorgd afgeleverd"
)
MAYBE_OVER = _set(
    "completed complete fulfilled done closed refunded rejected failed inactive hold draft erledigt"
)
COLD = _set(
    "chilled frozen refrigerated refrigerado congelado surgele refrigere gekuhlt tiefkuhl gekoeld diepvries"
)
WEEKDAYS = _set(
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun "
    "lunes martes miercoles jueves viernes sabado domingo segundafeira tercafeira quartafeira quintafeira "
    "sextafeira lundi mardi mercredi jeudi vendredi samedi dimanche montag dienstag mittwoch donnerstag "
    "freitag samstag sonntag maandag dinsdag woensdag donderdag vrijdag zaterdag zondag today tomorrow"
)
PRIORITIES = {
    word: weight
    for weight, words in (
        (0.1, "low lowest economy baja bajo baixa baixo basse faible niedrig gering laag"),
        (1.0, "normal standard medium med regular default media medio normale moyenne mittel normaal midden"),
        (10.0, "high important express vip priority alta alto haute elevee hoch wichtig hoog"),
        (100.0, "urgent critical highest veryhigh emergency urgente critica critique dringend eilig spoed"),
    )
    for word in words.split()
}

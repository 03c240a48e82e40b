"""How text is split into words and compared, and the words that cells are known to hold.

The word lists are in English, Spanish, Portuguese, French, German and Dutch.
"""

import re
import unicodedata
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import TypeVar

_T = TypeVar("_T")
_ONE_WORD = re.compile(r"(?:(?<![A-Za-z])[km][WVAJ]h?|SoC)(?![a-z])")  # kW, kWh, mA: not camel case
_CAMEL_JOINT = re.compile("(?<=[a-z])(?=[A-Z])")
_NOTHING = ("", "-", "\u2013", "\u2014", "n/a", "na", "none", "null", "any", "anytime")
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
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u00ba": "\u00b0", "\u00b5": "u"})


def plain(text: str) -> str:
    """The text with typographic minus signs, wide digits and odd spaces as their ASCII forms."""
    return unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", plain(text))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def words_of(text: str) -> list[str]:
    """Split a header or a cell into words, in lower case and without accents or signs.

    Every reader splits its headers here. ``maxPower (kW)`` gives ``max``, ``power`` and ``kw``.
    """
    text = _ONE_WORD.sub(lambda word: word[0].capitalize(), unaccented(text))
    return re.findall(r"[^\W_]+", _CAMEL_JOINT.sub(" ", text).casefold())


def spaced(text: str) -> str:
    """The words of a text with a space between them, for patterns to search."""
    return " ".join(words_of(text))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The form in which two spellings of a name are equal: ``Tail-lift`` is ``taillift``."""
    return "".join(words_of(text))


def signed(text: str) -> str:
    """As ``spaced``, for cells whose sign counts: -4 is not 4, and A+ is not A."""
    text = plain(text).strip()
    before, after = re.match(r"-(?=\d)|", text), re.search(r"(?<=\w)[-+]*$|$", text)
    return f"{before and before[0]}{spaced(text)}{after and after[0]}"


def is_nothing(text: str) -> bool:
    """Whether a cell is blank, or holds a stand-in for blank such as ``n/a``."""
    return text.casefold() in _NOTHING


def most(test: Callable[[_T], object], texts: Collection[_T]) -> bool:
    """Whether at least half of these cells pass the test."""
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
RECIPIENT = _set("customer stop client cliente kunde klant")
DELIVERY = RECIPIENT | _set(
    "delivery deliver deliveries drop dropoff del linehaul entrega entregar livraison livrer lieferung "
    "zustellung auslieferung levering leveren bezorging bezorgen aflevering"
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

FIRST = _set("first 1st primero primera primeiro primeira premier erster erste zuerst eerste eerst")
LAST = _set("last final ultimo ultima dernier letzter letzte zuletzt laatste laatst")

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

"""The headers of lists of chargers, and the words with which they say who may charge."""

import re
from typing import NamedTuple

from raysolve.io.formats.tables.columns import Meaning
from raysolve.io.formats.tables.vocabulary import (
    CHARGING_COLUMNS,
    ORDER_COLUMNS,
    POSITION_COLUMNS,
    TIME_COLUMNS,
    among,
    either,
)
from raysolve.io.formats.tables.words import NO, YES, fold, most, spaced

OUTLET_NUMBERS = range(1, 9)  # of outlets that have columns of their own: plug_1, kw_1, status_1
_PLUG = either("plugs? connectors? connections? sockets? outlets? conector connecteur prise stecker")
_POWER = either("kw power output potencia puissance puiss leistung vermogen")
_OF_PLUGS = "ev|types?|typen?|tipo|standard"
_OF_POWER = f"max|maximum|charger|charging|station|rated|rating|nominale?|nenn|lade|anschluss|{_POWER}"
_PLUG_NAME = either("chademo ccs[12]? combo[12]? type?[12] j1772 j3400 nacs tesla schuko typee typeef bs1363")
_OF_PLUG_NAME = f"{_PLUG}|{_PLUG_NAME}|ev|type|has|cable|count|supercharger|destination"


def is_ticked(text: str) -> bool:
    """Whether a cell says that there is such a plug: a yes, or a count above 0."""
    return fold(text) in YES or bool(re.fullmatch(r"[1-9]\d*(\.0)?", text))


def _are_ticks(name: str, texts: list[str]) -> bool:
    return most(lambda text: is_ticked(text) or fold(text) in NO, texts)


def _text(*further: str) -> Meaning:
    return Meaning(figure=False, further=further, extra=True)


def _more(meaning: Meaning, *further: str) -> Meaning:
    return meaning._replace(further=(*meaning.further, *further))


def _outlet(number: int) -> dict[str, Meaning]:
    """The columns of one outlet of several, such as Steckertypen2, P2 [kW] or connector2Status."""
    numbered, company = rf"(?=\D*{number}\D*$)", f"{_PLUG}|{number}"
    plug = _text(numbered + among(_PLUG, f"{_OF_PLUGS}|{number}"))
    return {
        f"plug_{number}": plug._replace(fits=lambda name, texts: not _are_ticks(name, texts)),
        f"kw_{number}": _KW._replace(
            further=(numbered + among(_POWER, f"{_OF_POWER}|{company}"), f"p{number}")
        ),
        f"status_{number}": _text(numbered + among("status", company)),
    }


_KW = _more(CHARGING_COLUMNS["kw"], among(_POWER, f"{_OF_POWER}|{_PLUG}"))
REGISTER_COLUMNS = {
    "id": _text(
        "(?:ev)?(?:station|site|location|charger|chargepoint|chargedevice|ladeeinrichtungs)(?:registration)?"
        "(?:id|code|ref)|idstation(?:itinerance)?",
        "evseid|evcpid|code|ref|reference",
        "(?:station|site|charger)?name",
    )._replace(extra=False),
    **POSITION_COLUMNS,
    "lat": _more(POSITION_COLUMNS["lat"], "(?:consolidated|addressinfo|station|y)latitude"),
    "lon": _more(POSITION_COLUMNS["lon"], "(?:consolidated|addressinfo|station|x)longitude"),
    "kw": _KW,
    "plug": _more(CHARGING_COLUMNS["plug"], among(_PLUG, _OF_PLUGS))._replace(extra=False),
    # A table may have many of these two, each with a plug in its header: socket:type2, socket:type2:output.
    "has_plug": _text(among(_PLUG_NAME, _OF_PLUG_NAME))._replace(fits=_are_ticks),
    "plug_kw": _KW._replace(further=(f"(?=.*{_PLUG_NAME})" + among(_POWER, f"{_OF_PLUG_NAME}|{_OF_POWER}"),)),
    **{key: meaning for number in OUTLET_NUMBERS for key, meaning in _outlet(number).items()},
    "ac_count": _text("evlevel2evsenum"),
    "dc_count": _text("evdcfast(?:count|num)"),
    "per_kwh": _text(
        *CHARGING_COLUMNS["per_kwh"].further, "(?:ev)?(?:pricing|price|tariff|tarification|usagecost)|charge"
    ),
    "service_min": ORDER_COLUMNS["service_min"],
    **{key: TIME_COLUMNS[key] for key in ("earliest", "latest", "opens", "closes")},
    "hours": _text(*TIME_COLUMNS["hours"].further, "accessdaystime|(?:time)?window"),
    "days": _text("(?:offnungszeiten)?wochentage|(?:open|opening|week)?days"),
    "day_hours": _text("(?:offnungszeiten)?tageszeiten"),
    "size_limit": _text("restrictiongabarit|max(?:imum)?(?:vehicle)?height|height(?:limit|restriction)"),
    "fuel": _text("fuel(?:type)?(?:code)?|amenity"),
    "status": _text(
        "(?:operational|operating|chargedevice|charger|station|betriebs)?status(?:code|type)?|statut|etat",
        "(?:is)?(?:operational|active|available|inservice)",
    ),
    "access": _text(
        "access(?:code|type)?|usagetype|conditions?d?acces|zugang|acceso|acesso|toegang",
        "(?:is)?(?:thecharger)?public(?:lyaccessible)?",
    ),
    "private": _text("(?:is)?private|restricted(?:access)?|accessrestrictionflag"),
    "cars": _text("motorcar"),
    "two_wheelers": _text("stationdeuxroues"),
}
NOTE_COLUMNS = re.compile(
    "(?:station|site|building|location|street)?(?:name|title)|(?:street)?address(?:line1)?|(?:addr)?street|"
    "blockhouseno|operator|(?:ev)?network|city|town|brand|betreiber|strasse|hausnummer|ort|"
    "informationenzumparkraum|nomstation|nomoperateur|adressestation"
)
UNSTATED = re.compile("unknown|not (specified|known|stated)|keine angabe|unbekannt|inconnue?|non renseigne")


class Screen(NamedTuple):
    """What the cells of a column say of a charger. The patterns search a cell's words, ``bad`` first."""

    why: str
    bad: str
    good: str

    def passes(self, text: str) -> bool | None:
        """Whether a charger with this cell may be used; None if the cell is not understood."""
        words = spaced(text[:200])
        if not words or UNSTATED.fullmatch(words):
            return True
        return False if re.search(self.bad, words) else True if re.search(self.good, words) else None


_YES, _NO = (f"^{either(' '.join(sorted(words)))}$" for words in (YES, NO))
_DENIED = rf"{_NO}|\b(not?|non|nicht|niet|nao)\b"
SCREENS = {
    "fuel": Screen("are for another fuel", "^(?!elec|ev|charg)", ""),
    "status": Screen(
        "are not in use",
        # P, T and E are the US register's codes.
        rf"{_DENIED}|^[pt]$|plann|geplant|propos|coming|construct|unavail|indispo|inoper|inacti|remov|closed|"
        r"decommis|disused|off ?line|\bout of|\bhors|\bfuera|\bfora\b|ausser|buiten|wartung|mainten|broken|"
        r"fault|defe[ck]t|block",
        rf"{_YES}|^e$|^ok$|opera[tc]|availab|disponi|acti[vf]|aktiv|^open$|on ?line|^live$|working|charging|"
        r"occup|reserved|in use|\b(in|en|em) (servi|betrieb|bedrijf|gebruik)",
    ),
    "access": Screen(
        "are private",
        rf"{_DENIED}|priv|restri[cn]|\bre?a? ?serv(e|ee|a|ado|ed)\b|staff|employe|customer|resident|permit|"
        r"fleet|guest|kunden",
        rf"{_YES}|publi|libre|offentlich|openbaar|permissive|designated",
    ),
    "private": Screen("are private", _YES, _NO),
    "cars": Screen("are not for cars", f"{_NO}|private|customers", f"{_YES}|designated|permissive"),
    "two_wheelers": Screen("are not for cars", _YES, _NO),
}

"""The headers that are known, in English, Spanish, Portuguese, French, German and Dutch."""

import re

from raysolve.io.formats.tables.columns import Fits, Meaning
from raysolve.io.formats.tables.numbers import is_number
from raysolve.io.formats.tables.times import is_clock, possible_dates
from raysolve.io.formats.tables.windows import is_plainly_window, is_window
from raysolve.io.formats.tables.words import WEEKDAYS, fold, most
from raysolve.io.units import DEGREES, KILOGRAMS, KILOMETRES, KILOWATTS, KMH, METRES, MINUTES


def either(words: str) -> str:
    """A pattern for any one of these words."""
    return f"(?:{'|'.join(words.split())})"


def among(word: str, company: str) -> str:
    """A pattern for ``word`` with a few words of ``company`` around it: ``hora de inicio de entrega``."""
    others = f"(?:{company}|{_JOINTS}){{0,5}}"
    return f"{others}{word}{others}"


# A size of 0 marks what is no unit, but says that the column holds times of day.
TIMES = MINUTES | dict.fromkeys(("hhmm", "hmm", "hhmmss", "24h", "local", "time"), 0.0)
_JOINTS = "of|at|de|del|do|da|du|d|la|le"
_DELIVERY = either(
    "delivery deliver deliv drop dropoff stop visit service customer requested preferred promised required "
    "scheduled booked agreed entrega reparto livraison liefer lieferungs? anliefer anlieferungs? zustell "
    "wunsch lever levering aflever bezorg gewenste"
)
WINDOW = either(
    "window slot timeslot tw timeframe timerange franja ventana tramo janela faixa creneau plage fenetre "
    "fenster venster tijdvak tijdslot"
)
_TIME = either("time times hora horario horaria heure horaire zeit uhrzeit tijd arrival llegada ankunft")
_TASK = either("order job task appointment pedido commande auftrags?")
_TIMING = f"{_DELIVERY}|{WINDOW}|{_TIME}"
BEGINS = either(
    "start from begin after earliest notbefore inicio inicial desde debut apartirde auplustot von ab beginn "
    "anfang fruhestens fruheste van vanaf vroegste"
)
ENDS = either(
    "end to until till by before latest due dueby deadline fin final hasta limite fim ate termino "
    "auplustard jusqua bis ende spatestens spateste tot eind einde uiterlijk"
)
OPENS = either("open opens opening apertura abertura ouverture offnung offnet openingstijd")
CLOSES = either("close closes closing cierre fechamento fecho fermeture schliesst sluit sluitingstijd")
_HOURS = "(?:opening|business|open|store|shop|trading|receiving|access)(?:hours|times)|hours|offnungszeiten"
_HOURS += "|openingstijden|horaires(?:douverture)?|horariode(?:apertura|atencion|funcionamento)"
_OF_DELIVERY = "window{0} timewindow{0} tw{0} delivery{0} deliver{0} deliverywindow{0} slot{0} "
_ALONE = "{0} {0}time time{0} "
_ID = either("id no nr num numero nummer number n code codigo cod ref referencia reference referenz")
_ORDER = either(
    "order shipment consignment parcel package tracking job task pedido encomenda entrega envio parada "
    "commande livraison auftrags? bestell bestellungs? lieferschein sendungs? bestelling zending"
)
CUSTOMER = either("customer cust client cliente kunde kunden klant account store shop location site")
NAME = either("name nombre nome nom naam")
ORDER_NUMBER = either(
    "order job task ref tracking consignment delivery pedido encomenda commande auftrag bestel"
)
SHIPMENT = among(either("shipment pair link linked transport transfer envio sendungs? zending"), _ID)
FROM = "from_"  # before a meaning: the same, of the place where the row's goods are collected
ORIGIN = either("pickup pick collection collect origin src sender recogida coleta enlevement abhol ophaal")
WEIGHT = either("weight wt peso poids gewicht masa massa masse")
COLLECTED = either(
    "pickup pickups collect collection collected return returns empties backhaul recogida devolucion coleta "
    "recolha enlevement collecte retour abhol abholung retoure ophaal"
)
_WHOLE = either(
    "total gross order delivery package packages shipment consignment bruto brut brutto gesamt totaal "
    "pedido paquete carga entrega encomenda colis commande sendungs? auftrags? paket liefer zending pakket"
)
_PLACE = either(
    "gps geo coord coordinate delivery drop dropoff destination dest dst to end customer location stop site"
)
_STAY = either(
    "servicio descarga parada servico atendimento paragem service dechargement arret stand entlade stopp "
    "halte abladen ablade stop los unload unloading drop dropoff visit onsite"
)
_SPAN = either("time duration tiempo duracion tempo duracao temps duree zeit dauer tijd duur")
_VEHICLE = either(
    "vehicle van truck vehiculo furgoneta veiculo viatura vehicule camion fahrzeug voertuig wagen "
    "driver courier technician conductor motorista chauffeur fahrer"
)
_USUAL = either("usual preferred regular habitual habituel stamm")
_LATE = either("late lateness delay retraso atraso retard verspatung vertraging")
_PRICE = either("cost price penalty fee")
_DAY = either("date day fecha dia data jour datum tag dag termin")


def _names(forms: str, words: str) -> str:
    return "".join(map(forms.format, words.split()))


def _are_stays(name: str, texts: list[str]) -> bool:
    """Whether these are short enough for minutes at a stop, and the header says more than just ``time``."""
    short = most(re.compile(r"\d\d?([.,]\d+)?( ?[a-z]+)?$|0?0:|[\d.,]+ ?(s|secs?|mins?)$").match, texts)
    return short and not re.fullmatch("time|tiempo|tempo|temps|zeit|tijd", name)


def _are_times(name: str, texts: list[str]) -> bool:
    return most(is_clock, texts) or (bool(re.search(f"{WINDOW}|{_TIME}", name)) and most(is_number, texts))


def _are_windows(name: str, texts: list[str]) -> bool:
    named = re.search(f"{WINDOW}|{_HOURS}|horari|horaire|uhrzeit", name)
    return most(is_plainly_window, texts) or bool(named and most(is_window, texts))


def _are_numbers(name: str, texts: list[str]) -> bool:
    return most(is_number, texts)


def _are_not_times(name: str, texts: list[str]) -> bool:
    return not most(is_clock, texts) and not most(is_plainly_window, texts)


def _are_days(name: str, texts: list[str]) -> bool:
    """Dates, weekdays, or anything with a figure under a header that can only mean a day."""
    figured = re.search("date|day|fecha|datum", name) and most(re.compile(r"\d").search, texts)
    days = figured or most(lambda text: possible_dates(text) or fold(text) in WEEKDAYS, texts)
    return bool(days) and _are_not_times(name, texts)


def _time(*further: str) -> Meaning:
    return Meaning(units=TIMES, further=further, fits=_are_times, extra=True)


def _text(*further: str, fits: Fits = _are_not_times) -> Meaning:
    return Meaning(figure=False, further=further, fits=fits, extra=True)


def _window(*further: str) -> Meaning:
    return Meaning(further=further, fits=_are_windows, extra=True)


def amount(units: dict[str, float], *further: str) -> Meaning:
    """The meaning of a column of numbers that is known by these patterns."""
    return Meaning(units=units, further=further, fits=_are_numbers, extra=True)


POSITION_COLUMNS = {
    "lat": Meaning(
        "lat latitude gpslat gpslatitude stoplat",
        units=DEGREES,
        further=(among(either("lat latitude latitud breitengrad breedtegraad"), _PLACE), "(geo)?breite"),
    ),
    "lon": Meaning(
        "lon lng long longitude gpslon gpslng gpslongitude stoplon",
        units=DEGREES,
        further=(
            among(either("lon lng long longitude longitud la?e?ngengrad lengtegraad"), _PLACE),
            "(geo)?lae?nge",
        ),
    ),
    "x_km": Meaning("x xcoord xcoordinate easting", units=KILOMETRES),
    "y_km": Meaning("y ycoord ycoordinate northing", units=KILOMETRES),
    "position": Meaning(figure=False, fits=lambda name, texts: False, extra=True),  # found by its cells
    "height_m": amount(METRES, "elevation|altitude|altitud|elevacion|seehohe|heightabovesealevel"),
}
TIME_COLUMNS = {
    "earliest": Meaning(
        "earliest earliesttime earliestarrival earliestdelivery earliestdeliverytime readytime "
        "notbefore toearliest",
        _names(_ALONE + _OF_DELIVERY, "start from after begin")
        + _names(_OF_DELIVERY, "open opens opening")
        + "ready",
        TIMES,
        further=(
            among(BEGINS, f"{_TIMING}|{_TASK}") + f"|{WINDOW}(?:early|min|a|1)|early{_TIME}?{WINDOW}?|de",
        ),
        fits=_are_times,
    ),
    "latest": Meaning(
        "latest latesttime latestarrival latestdelivery latestdeliverytime duetime notafter tolatest",
        _names(_ALONE + _OF_DELIVERY, "end to before until by")
        + _names(_OF_DELIVERY, "close closes closing")
        + "due duedate deadline",
        TIMES,
        further=(among(ENDS, f"{_TIMING}|{_TASK}") + f"|{WINDOW}(?:late|max|b)|late{_TIME}?{WINDOW}|a",),
        fits=_are_times,
    ),
    "window": Meaning(
        "timewindow deliverywindow towindow",
        "window timeslot deliveryslot slot",
        further=(among(WINDOW, _TIMING), among(_TIME, _TIMING) + f"|{_DELIVERY}hours|windows|timewindows"),
        fits=_are_windows,
    ),
    "opens": _time(among(OPENS, f"{_TIME}|store|shop|site"))._replace(
        loose=_names(_ALONE, "open opens opening"), extra=False
    ),
    "closes": _time(among(CLOSES, f"{_TIME}|store|shop|site"))._replace(
        loose=_names(_ALONE, "close closes closing"), extra=False
    ),
    "hours": _window(_HOURS),
    "earliest_2": _time(),
    "latest_2": _time(),
    "opens_2": _time(),
    "closes_2": _time(),
    "window_2": _window(f"(?:second|alternative|alternate){_TIME}?{WINDOW}"),
}
CHARGING_COLUMNS = {
    "kw": amount(
        KILOWATTS,
        among(
            either("kw power potencia puissance leistung vermogen"),
            "max|charger|charging|rated|nominale?|nenn|lade",
        ),
        "charg(?:ing|er|e)(?:speed|rate)|nennleistungladeeinrichtung",
    )._replace(fits=None),
    "plug": _text(
        among(
            either("plugs? connectors? sockets? conector connecteur prise stecker"), "ev|types?|typen?|tipo"
        )
    ),
    "per_kwh": amount(
        {},
        "(?:price|cost|tariff|precio|preco|prix|preis|prijs|eur|usd|gbp|sgd)?(?:per|pro|par|por)kwh"
        "|(?:price|cost|tariff|precio|preco|prix|preis|prijs)kwh",
    ),
}
ORDER_COLUMNS = {
    "id": Meaning(
        "id stopid deliveryid orderid customerid locationid siteid nodeid jobid clientid custid identifier",
        "stopno stopnumber orderno ordernumber customerno customernumber custno code stopcode "
        "customercode ref reference no nr number stop node name stopname customer customername client "
        "location site order",
        figure=False,
        further=(
            among(_ID, _ORDER) + f"|{_ORDER}",
            among(_ID, CUSTOMER),
            among(NAME, CUSTOMER) + f"|{CUSTOMER}",
        ),
        fits=_are_not_times,
    ),
    "type": Meaning(
        "type",
        "stoptype locationtype nodetype jobtype ordertype tasktype kind role",
        figure=False,
        further=(among(either("tipo typ art soort nature"), _ORDER),),
    ),
    **POSITION_COLUMNS,
    "demand_kg": Meaning(
        "demand weight mass totalweight grossweight orderweight deliveryweight parcelweight cargoweight wt",
        "load payload cargo",
        KILOGRAMS,
        further=(
            among(WEIGHT, "total|gross|bruto|brut|brutto|gesamt|totaal"),
            among(WEIGHT, _WHOLE) + "|kilos",
            "demanda|demande|carga|bedarf|ladung|lading",
        ),
    ),
    "service_min": Meaning(
        "servicetime serviceduration stoptime stopduration dwell dwelltime unloadtime unloadingtime "
        "timeonsite handlingtime",
        "service duration unloading unload",
        MINUTES,
        further=(among(_SPAN, _STAY),),
        fits=_are_stays,
    ),
    **TIME_COLUMNS,
    "action": _text(),  # found by its cells
    "date": _text(
        f"(?:order)?{among(_DELIVERY + _DAY, _DELIVERY)}|{_DAY}(?:{_JOINTS}){{0,2}}{_DELIVERY}",
        among(_DAY, "route|dispatch|ship|shipping|due|planned|tour") + "|due",
        fits=_are_days,
    ),
    "pickup_kg": amount(
        KILOGRAMS, f"{COLLECTED}(?:{_JOINTS})?{WEIGHT}|{WEIGHT}(?:{_JOINTS}|to)?{COLLECTED}", COLLECTED
    )._replace(fits=lambda name, texts: bool(re.search(WEIGHT, name)) and most(is_number, texts)),
    "priority": _text(
        among(
            either("priority prio prioridad prioridade priorite prioritat prioriteit urgency importance"),
            f"{_DELIVERY}|order|level",
        ),
        "(?:is)?urgent",
    ),
    "rank": _text("priorityrank")._replace(fits=lambda name, texts: name != "rank"),
    "needs": _text(
        among(
            either("skills? needs habilidades competences? competencias fahigkeiten vaardigheden"),
            "required|vehicle",
        ),
        "requires",
    ),
    "vehicle": _text(among(_VEHICLE, "fixed|assigned|required|id|name|no|type") + "|assignedto"),
    "prefers": _text(f"(?=.*{_USUAL}){among(_VEHICLE, f'{_USUAL}|id|name|no')}"),
    "preference_cost": amount({}, f"preference{_PRICE}"),
    "pin": _text(
        among(
            either("sequence seq secuencia sequencia reihenfolge volgorde"), "stop|route|visit|delivery|no"
        ),
        "pinned|(?:stop|visit|drop)order|(?:route|stop)position|positionin(?:route|tour)|firstorlast",
        fits=lambda name, texts: name != "pin" or not most(is_number, texts),  # a PIN opens a door
    ),
    "shipment": _text(fits=lambda name, texts: False),  # found by its cells
    "max_late_min": amount(
        MINUTES,
        f"(?=.*(?:max|allow|toler)){among(_LATE, 'max|maximum|maximo|allowed|allowance|tolerance')}",
        among(either("grace tolerance tolerancia toleranz"), f"period|{_TIME}|{WINDOW}"),
    ),
    "late_per_hour": amount(
        {}, f"{_LATE}{_PRICE}?(?:per)?(?:hour|hr|h)|{_PRICE}per(?:hour{_LATE}|{_LATE}hour)"
    ),
    "depot": _text(
        among(
            either("depot warehouse hub deposito almacen armazem entrepot lager magazijn"),
            "from|home|is|id|name",
        )
    ),
    "release": _time(among(either("release released goodsready readytoload freigabe"), f"{_TIME}|at|from")),
    "setup_min": amount(MINUTES, f"setup{_SPAN}?|parking{_SPAN}|parkzeit|parkeertijd", "parking")._replace(
        fits=lambda name, texts: name != "parking" and most(is_number, texts)
    ),
    "skip_cost": amount(
        {},
        "(?:skip|drop|unserved|outsource|outsourcing)(?:penalty|price)|(?:skip|outsourc(?:e|ing))cost|prize",
    ),
    **CHARGING_COLUMNS,
}


def _of_origin(meaning: Meaning, origin: str = f"(?:{ORIGIN}(?:up)?)") -> Meaning:
    """The same kind of column for a shipment's pickup, whose header also has a word such as Pickup."""
    forms = "|".join([*meaning.names.split(), *meaning.loose.split(), *meaning.further])
    further = (f"{origin}(?:{forms})|(?:{forms})(?:{_JOINTS})?{origin}",)
    return Meaning(units=meaning.units, further=further, fits=meaning.fits, extra=True)


def are_pairs(texts: list[str]) -> bool:
    """Whether these cells each hold two angles, as a position does and a time does not."""
    return most(re.compile(r"\d[.,\u00b0]\d+[^\d:]*[,;/ ]-?\d+[.,\u00b0]\d").search, texts)


_FROM_PLACE = f"(?:{ORIGIN}(?:up)?|from|source|start)"
ORDER_COLUMNS |= {
    FROM + key: _of_origin(POSITION_COLUMNS[key], _FROM_PLACE) for key in ("lat", "lon", "x_km", "y_km")
}
ORDER_COLUMNS[FROM + "position"] = _text(
    f"{_FROM_PLACE}(?:position|location|point|gps|geo|coord[a-z]*|lat[a-z]*)?",
    fits=lambda name, texts: are_pairs(texts),
)
ORDER_COLUMNS |= {
    FROM + key: _of_origin(ORDER_COLUMNS[key]) for key in ("earliest", "latest", "window", "service_min")
}
TRAFFIC_COLUMNS = {
    "time": Meaning("time clock timeofday", "from start t", TIMES, further=("hora|heure|uhrzeit|zeit|tijd",)),
    "speed_kmh": Meaning(
        "speed averagespeed avgspeed meanspeed velocity",
        "v",
        KMH,
        further=("velocidade?|vitesse|geschwindigkeit|snelheid",),
    ),
    "stops_per_km": Meaning("stopsperkm stopskm"),
}

"""The headers of a fleet's sheet, in English, Spanish, Portuguese, French, German and Dutch."""

import re
from collections.abc import Mapping

from raysolve.io.formats.tables.columns import Meaning
from raysolve.io.formats.tables.loads import MEASURES
from raysolve.io.formats.tables.numbers import is_number
from raysolve.io.formats.tables.vocabulary import CHARGING_COLUMNS, TIMES, WEIGHT, among, either
from raysolve.io.formats.tables.words import most
from raysolve.io.units import CUBIC_METRES, KILOGRAMS, KILOMETRES, KILOWATTS, MINUTES

HOLDS, SKILL = "holds:", "skill:"  # before the name of a measure or a skill
_VEHICLE = either(
    "vehicles? vans? trucks? vehiculos? veiculos? viatura vehicules? fahrzeuge? voertuig(?:en)? wagen"
)
_MAX = f"max|maximum|maximal|maxim[ao]|maximale|limit|daily|perday|perroute|{_VEHICLE}"
_CAPACITY = either("capacity capacidad capacidade capacite kapazitat capaciteit cap holds")
_SHIFT = either("shift work working turno jornada schicht arbeits dienst")
_TIME = either("time hora heure zeit tijd")
_LENGTH = f"{_TIME}|length|duration|duracion|duracao|duree|dauer|duur"
_BREAK = either("breaks? lunch pausa pause pauze descanso")
_START = either("start starts from begin earliest departure inicio debut beginn abfahrt von")
_END = either("end ends finish until to latest return fin fim ende einde bis")
_COST = either("costs? price rate wage coste costo custo cout kosten prix preis precio preco prijs")
_MONEY = f"{_COST}|eur|usd|gbp|sgd|chf|brl|per|por|par|pro|{_VEHICLE}"
_CHARGING = "max|charge|charging|power|rate|speed|lade|leistung|kw"
_DEPOT = either("depots? warehouse hub deposito almacen armazem entrepot lager magazijn")


def _text(*further: str) -> Meaning:
    return Meaning(figure=False, further=further)


def _amount(units: Mapping[str, float], *further: str) -> Meaning:
    """The header alone decides, so that a faulty cell is named as one."""
    return Meaning(units=units, further=further, fits=lambda name, texts: True)


def _limit(units: Mapping[str, float], *further: str) -> Meaning:
    """An amount whose cells may all be words, such as ``unlimited``."""
    return _amount(units, *further)._replace(figure=False)


def _number(*further: str) -> Meaning:
    """A header such as Vehicles holds a count only if its cells are numbers."""
    return Meaning(further=further, fits=lambda name, texts: most(is_number, texts) or name == "count")


FLEET_COLUMNS = {
    "name": _text(
        among(either("id name nombre nome nom naam no nr code codigo"), f"{_VEHICLE}|fleet|unit"),
        "(?:vehicle|van|truck|vehiculo|veiculo|vehicule|fahrzeug|voertuig)",
        "(?:licen[cs]e|number)?plate|reg|registration(?:no|number)?|matricula|placa|immatriculation|kennzeichen|kenteken",
        among(either("type tipo typ class model modelo modele modell"), _VEHICLE),
    ),
    "base": Meaning(figure=False, fits=lambda name, texts: True),
    "count": _number(
        among(
            either("count quantity qty cantidad quantidade quantite anzahl aantal"), f"{_VEHICLE}|available"
        ),
        f"(?:number|no|num|nombre|numero)(?:of|de)?{_VEHICLE}|vehicles|vans|trucks|units|number",
    ),
    "available": _text("(?:is)?(?:available|active|inservice)|status|disponible|disponivel|verfugbar|aktiv"),
    "capacity_kg": _amount(
        KILOGRAMS,
        among(either("payload nutzlast zuladung chargeutile cargautil laadvermogen"), f"{_MAX}|{_CAPACITY}"),
        among(_CAPACITY, f"{_MAX}|{WEIGHT}|load|carga") + f"|max(?:imum)?(?:load|{WEIGHT})|cargamaxima",
    ),
    "mass_kg": _amount(
        KILOGRAMS, f"(?:empty|kerb|curb|unladen|tare|leer|leeg|ledig)(?:{WEIGHT}|mass)?|mass|tara|poidsavide"
    ),
    "battery_kwh": _limit(
        {"kwh": 1, "wh": 0.001},
        among("(?:battery|bateria|batterie|akku|accu|batterij)(?:size)?", f"{_CAPACITY}|usable|net") + "|kwh",
    ),
    "initial_percent": _amount(
        {"percent": 1}, "(?:initial|start|starting|current)(?:charge|soc|battery)|soc|stateofcharge"
    ),
    "range_km": _amount(
        KILOMETRES, among(either("range autonomia autonomie reichweite actieradius"), f"{_MAX}|wltp")
    ),
    "max_km": _limit(
        KILOMETRES, f"(?=.*(?:max|limit)){among(either('distance distancia strecke afstand'), _MAX)}"
    ),
    "max_stops": _limit(
        {}, among(either("stops orders drops deliveries paradas entregas arrets stopps"), _MAX)
    ),
    "max_trips": _limit({}, among(either("trips viajes viagens tournees touren ritten"), _MAX)),
    "max_shift_min": _limit(
        MINUTES,
        f"(?=.*(?:max|length|dura|duree|dauer|duur)){among(f'(?:{_SHIFT}|route)', f'{_MAX}|{_LENGTH}')}",
        "max",
    ),
    "max_driving_min": _limit(
        MINUTES, among(either("driving drive conduccion conduite lenk rij"), f"{_MAX}|{_LENGTH}")
    ),
    "depot": _text(among(_DEPOT, "start|home|from|id|name") + "|start(?:location|place)"),
    "end": Meaning(
        figure=False,
        further=(f"(?:end|return|finish)(?:{_DEPOT}|location|place|sat)",),
        fits=lambda name, texts: name != "end" or not most(re.compile(r"\d\d?[:.h]\d\d").match, texts),
    ),
    "reload_at": _text(f"reloads?(?:at)?{_DEPOT}?"),
    "latest_start": _amount(TIMES, f"latest(?:start|departure){_TIME}?"),
    "start": _amount(TIMES, among(_START, f"{_SHIFT}|{_TIME}|available")),
    "latest_end": _amount(TIMES, among(_END, f"{_SHIFT}|{_TIME}|{_END}|available|by")),
    "shift": _text(f"{_SHIFT}(?:hours|times?|zeit|window)?|hours|horario|horaires|(?:time)?window"),
    "break_min": _amount(MINUTES, among(_BREAK, f"{_LENGTH}|{_BREAK}")),
    "break_window": _text(f"{_BREAK}+(?:window|between|hours)"),
    "break_earliest": _amount(TIMES, f"{_BREAK}+{_START}|earliest{_BREAK}"),
    "break_latest": _amount(TIMES, f"{_BREAK}+(?:latest(?:start)?|startby|by|to|until|bis)|latest{_BREAK}"),
    "break_after_min": _amount(MINUTES, f"{_BREAK}+after"),
    "skills": _text(either("skills? equipment features capabilities habilidades competences? ausstattung")),
    "cost_fixed": _amount(
        {}, among(either("fixed fix fij[oa] fix[oae] vaste? daily day dia jour tag dag"), _MONEY)
    ),
    "cost_per_km": _amount({}, f"(?=.*(?:{_COST}|per))" + among("(?:km|kilomet(?:re|er|ro))", _MONEY)),
    "cost_per_mile": _amount({}, f"(?=.*(?:{_COST}|per))" + among("(?:mi|mile)", _MONEY)),
    "cost_per_hour": _amount(
        {}, f"(?=.*(?:{_COST}|per))" + among(either("h hr hour hourly hora heure stunde uur"), _MONEY)
    ),
    "cost_per_kwh": _amount({}, f"(?=.*(?:{_COST}|per))" + among("(?:kwh|energy|electricity)", _MONEY)),
    "overtime_after_min": _amount(MINUTES, "overtime(?:after|from|threshold)"),
    "overtime_per_hour": _amount({}, f"(?=.*(?:{_COST}|per))" + among("overtime", f"{_MONEY}|hour|hr|h")),
    "plug": CHARGING_COLUMNS["plug"],
    "ac_kw": _amount(KILOWATTS, among("ac", _CHARGING)),
    "dc_kw": _amount(KILOWATTS, among("(?:dc|fast|rapid)", _CHARGING)),
    "charge_kw": _limit(KILOWATTS, among("(?:charge|charging|lade)", _CHARGING)),
    "drag_coefficient": _amount({}, "cd|cw|drag"),
    "frontal_area_m2": _amount({"m2": 1}, "frontalarea"),
    "rolling_resistance": _amount({}, "crr"),
    "efficiency": _amount({"percent": 0.01}, "(?:drivetrain)?efficiency"),
    "regeneration": _amount({"percent": 0.01}, "regen(?:eration)?"),
    "aux_w": _amount({"w": 1, "kw": 1000}, "aux(?:iliary|iliaries)?(?:power|load)?"),
    "heat_w_per_k": _amount({}),
    "cool_w_per_k": _amount({}),
    **{
        HOLDS + name: _amount(
            CUBIC_METRES if name == "m3" else {},
            among(either(words), f"{_MAX}|{_CAPACITY}|cargo|load|spaces"),
        )
        for name, words in MEASURES.items()
    },
}
# A column of yes and no under one of these is a skill of that name.
EQUIPMENT = re.compile(
    "tail(?:lift|gate)|liftgate|hebebuhne|adr|hazmat|crane|fridge|freezer|reefer|refrigerat(?:ed|ion)|chilled|"
    "frozen|refrigerado|frigorifique|gekuhlt|gekoeld"
)
# Columns that describe a vehicle, and hold no rule.
HARMLESS = re.compile(
    among(
        either(
            "notes? comments? remarks? description make brand manufacturer model year colou?r vin driver "
            "phone email odometer mileage marca modelo ano cor motorista conductor observaciones observacoes "
            "marque modele annee chauffeur hersteller modell baujahr farbe fahrer bemerkung(?:en)? merk "
            "bouwjaar opmerking"
        ),
        f"{_VEHICLE}|name|model|and|number|km|mi",
    )
)

"""The columns of what is carried: weight, and the other measures that the fleet states."""

import re
from collections.abc import Sequence
from contextlib import suppress
from shlex import quote

from raysolve.io.formats.tables.columns import Meaning, SheetColumn, matches, sample, unit_in
from raysolve.io.formats.tables.numbers import is_number
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.vocabulary import COLLECTED, WEIGHT, among, amount, either
from raysolve.io.formats.tables.words import fold, most, spaced
from raysolve.io.messages import some
from raysolve.io.units import CUBIC_METRES, KILOGRAMS
from raysolve.model.errors import InputError
from raysolve.model.vehicle import Vehicle

SIZE, PICKUP_SIZE = "size:", "pickup_size:"
_VOLUME = "m3"
_MEASURES = {
    _VOLUME: "volume vol volumen cube cubagem inhoud m3 cbm litres liters ft3 cuft",
    "pallets": "pallets? pale[ts]s? paletes palettes? paletten",
    "crates": "crates? totes? box(?:es)? cartons? cases cajas caixas caisses kisten kartons kratten dozen",
    "ldm": "ldm loadingmet(?:re|er)s? lademeter laadmeters?",
    "cages": "cages? rollcages? rollcontainers?",
    "parcels": "parcels packages pieces pcs bultos paquetes pacotes colis colli pakete packstucke pakketten",
    "items": "items quantity qty units cantidad unidades quantidade quantite menge anzahl stuck aantal stuks",
}
_COUNTING = "total|number|no|num|nr|n|count|qty|demand|order|delivery|numero|nombre|nb|anzahl|aantal"
_NOT_THE_LOAD = re.compile(
    r"\b(max|maximum|limit|capacity|vehicle|van|truck|volumetric|dim|dimensional|chargeable|billable|tare|tara|"
    r"last|previous|avg|average|ytd|annual|monthly|weekly|cumulative|class|band)\b"
)
_OF_ONE = re.compile(r"\b(unit|item|each|per|pro|par|por|unitario|unitaire|einzel\w*|stuck\w*)\b")


def measure_meanings(fleet: Sequence[Vehicle]) -> dict[str, Meaning]:
    """A column for what is delivered and one for what is collected, in each measure that a vehicle holds."""
    meanings = {}
    for measure in dict.fromkeys(name for vehicle in fleet for name in vehicle.holds):
        own = (
            re.escape(fold(measure).removesuffix("s")) + "s?" if fold(measure) not in ("l", "") else "litres"
        )
        group, units = _VOLUME if fold(measure) in CUBIC_METRES else _group(measure), {}
        if group == _VOLUME:
            size = unit_in(measure, CUBIC_METRES) or 1.0
            units = {unit: scale / size for unit, scale in CUBIC_METRES.items()}
        names = [own, *([either(_MEASURES[group])] if group else [])]
        meanings[SIZE + measure] = amount(units, *(among(name, _COUNTING) for name in names))
        collected = (
            among(f"(?:{COLLECTED}(?:size)?{name}|{name}(?:to)?{COLLECTED})", _COUNTING) for name in names
        )
        meanings[PICKUP_SIZE + measure] = amount(units, *collected)
    return meanings


_GROUPS = {
    name: amount(CUBIC_METRES if name == _VOLUME else {}, among(either(words), f"{_COUNTING}|{COLLECTED}"))
    for name, words in _MEASURES.items()
}


def _group(header: str) -> str | None:
    """The usual measure that a header names, such as pallets, if any."""
    return next((match.key for match in matches(header, _GROUPS)), None)


def settle_weight(table: Table, hint: str) -> None:
    """If no header named the weight, find it by its cells. A table without weights needs another amount."""
    columns = table.columns
    for key in [key for key in columns if key.startswith((SIZE, PICKUP_SIZE))]:
        unit = unit_in(columns[key].header, table.meanings[key].units)  # a header Litres is its own unit
        table.adopt(key, columns[key]._replace(scale=columns[key].scale or unit))
    if "demand_kg" in columns:
        return
    weights = [column for column in table.free() if _holds_weights(table, column)]
    if len(whole := [column for column in weights if not _is_other_weight(column.header)]) == 1:
        table.adopt("demand_kg", whole[0]._replace(scale=unit_in(whole[0].header, KILOGRAMS)))
    elif weights or not any(key == "pickup_kg" or key.startswith((SIZE, PICKUP_SIZE)) for key in columns):
        table.require({"demand_kg": "demand_kg (weight)"}, hint)
    else:
        table.warn("There is no column of weights: deliveries weigh nothing.")


def flag_loads(table: Table, fleet: Sequence[Vehicle]) -> None:
    """Warn of or refuse further weights, amounts that limit no vehicle, and limits that have no column."""
    for column in table.free():
        if "demand_kg" in table.columns and _holds_weights(table, column):
            _judge_weight(table, column)
        group = _group(column.header) or (_VOLUME if unit_in(column.header, {"m3": 1, "cbm": 1}) else None)
        if group and column.position not in table.explained and most(is_number, sample(table.texts(column))):
            why = "no vehicle says how much of it fits"
            why += ", nor is the weight multiplied by it" if group == "items" else ""
            table.not_planned(column, f"{why}; give --holds {group}=N, or holds in a fleet file")
    for measure in dict.fromkeys(name for vehicle in fleet for name in vehicle.holds):
        if not table.columns.keys() & {SIZE + measure, PICKUP_SIZE + measure}:
            fix = f"name one with --column {quote(measure + '=HEADER')}"
            table.warn(f"The fleet's limit on {measure!r} has no column to go by: {fix}.")
        elif unlimited := [vehicle.name for vehicle in fleet if measure not in vehicle.holds]:
            table.warn(f"No limit on {measure!r} is stated for {some(unlimited)}, so any amount fits.")


def _holds_weights(table: Table, column: SheetColumn) -> bool:
    texts = sample(table.texts(column))
    rivals = [rival.position for rival in table.rivals.get("demand_kg", ()) if rival.scale]
    unit = spaced(column.header).rpartition(" ")[2]
    named = re.search(rf"\b{WEIGHT}\b|gewicht|weight", spaced(column.header))
    if named or (unit in KILOGRAMS and len(unit) > 1) or column.position in rivals:
        return most(is_number, texts) and not re.search(
            r"price|cost|rate|co2|\bper kg", spaced(column.header)
        )
    return most(re.compile(r"[\d.,]+ ?(kgs?|lbs?)", re.IGNORECASE).fullmatch, texts)


def _is_other_weight(header: str) -> bool:
    return any(re.search(form, spaced(header)) for form in (_NOT_THE_LOAD, _OF_ONE, COLLECTED))


def _judge_weight(table: Table, column: SheetColumn) -> None:
    """Deal with a second column of weights.

    It only draws a warning if the column that is read is surely the weight and adds up to no less.
    """
    read = table.columns["demand_kg"]
    settled = "demand_kg" in table.assigned or _NOT_THE_LOAD.search(spaced(column.header))
    fix = f"if it is the weight, give {column.option('weight')} {read.option('note')}"
    if re.search(COLLECTED, fold(column.header)):
        table.refuse_column(column, "looks like weights to collect", f"give {column.option('pickup_kg')}")
    elif not (settled or read.scale or re.search(f"{WEIGHT}|mass", fold(read.header))):
        table.refuse_column(column, f"holds weights, while {read.label!r} may be a count", fix)
    elif not settled and _total_kg(table, column) > 1.02 * _total_kg(table, read):
        table.refuse_column(column, f"holds weights that add up to more than {read.label!r}", fix)
    else:
        table.not_planned(column, f"it holds weights, but the load is read from {read.label!r}")


def _total_kg(table: Table, column: SheetColumn) -> float:
    total, scale = 0.0, column.scale or unit_in(column.header, KILOGRAMS) or 1
    for row in table.rows:
        with suppress(InputError):
            total += table.numbers["demand_kg"].read(text_at(row, column), KILOGRAMS, scale)
    return total

"""The columns of what is carried: weight, and the other measures that the fleet states."""

import re
from collections.abc import Sequence
from contextlib import suppress
from shlex import quote

from raysolve.io.formats.tables.columns import Meaning, SheetColumn, matches, sample, unit_in
from raysolve.io.formats.tables.numbers import is_number
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.vocabulary import COLLECTED, WEIGHT, among, amount, either
from raysolve.io.formats.tables.words import fold, most, spaced, words_of
from raysolve.io.messages import some
from raysolve.io.units import CUBIC_METRES, KILOGRAMS
from raysolve.model.errors import InputError
from raysolve.model.vehicle import Vehicle

SIZE, PICKUP_SIZE = "size:", "pickup_size:"
_VOLUME = "m3"
MEASURES = {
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
_NO_AMOUNT = re.compile(
    r"\b(id|no|nr|number|address|street|code|ref|zip|postcode|postal|plz|cp|cep|house|floor|apt|flat|suite|\w*phone|tel\w*|mobile|pin|"
    r"price|cost|value|amount|total|cod|eur|usd|gbp|zone|area|route|week|year|\w+nummer)\b"
)
_A_LIMIT = re.compile(r"\b(max|maximum|limit|restriction)\b")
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
        names = [own, *([either(MEASURES[group])] if group else [])]
        meanings[SIZE + measure] = amount(units, *(among(name, _COUNTING) for name in names))
        collected = (
            among(f"(?:{COLLECTED}(?:size)?{name}|{name}(?:to)?{COLLECTED})", _COUNTING) for name in names
        )
        meanings[PICKUP_SIZE + measure] = amount(units, *collected)
    return meanings


_GROUPS = {
    name: amount(CUBIC_METRES if name == _VOLUME else {}, among(either(words), f"{_COUNTING}|{COLLECTED}"))
    for name, words in MEASURES.items()
}


def _group(header: str) -> str | None:
    """The usual measure that a header names, such as pallets, if any."""
    return next((match.key for match in matches(header, _GROUPS)), None)


def settle_loads(table: OrderSheet) -> None:
    """Find the weight, and what is collected in each measure, where no header was known for them."""
    columns = table.columns
    for column in table.free():
        if is_collected(column.header) and most(is_number, sample(table.texts(column))):
            measures = [m for m in _measures_in(table, column.header) if PICKUP_SIZE + m not in columns]
            if len(measures) == 1 and not _NOT_THE_LOAD.search(spaced(column.header)):
                table.adopt(PICKUP_SIZE + measures[0], column)
    for key in [key for key in columns if key.startswith((SIZE, PICKUP_SIZE))]:
        unit = unit_in(columns[key].header, table.meanings[key].units)  # a header Litres is its own unit
        table.adopt(key, columns[key]._replace(scale=columns[key].scale or unit))
    if "demand_kg" in columns and not table.texts(columns["demand_kg"]):
        table.explained.add(columns.pop("demand_kg").position)
    if "demand_kg" not in columns:
        weights = [c for c in table.free() if _holds_weights(table, c) and not _is_other_weight(c.header)]
        if len(weights) == 1:
            table.adopt("demand_kg", weights[0]._replace(scale=unit_in(weights[0].header, KILOGRAMS)))


def is_collected(header: str) -> bool:
    return bool(re.search(rf"\b{COLLECTED}\b|\bpick up|leergut", spaced(header)))


def _measures_in(table: Table, header: str) -> list[str]:
    """The fleet's measures that some word of a header names."""
    sizes = {key: meaning for key, meaning in table.meanings.items() if key.startswith(SIZE)}
    found = (match.key for word in words_of(header) for match in matches(word, sizes))
    return [key.removeprefix(SIZE) for key in dict.fromkeys(found)]


def flag_loads(table: OrderSheet, fleet: Sequence[Vehicle]) -> None:
    """Refuse numbers that may be a load and are not read. Warn of amounts and limits that have no effect."""
    held = list(dict.fromkeys(name for vehicle in fleet for name in vehicle.holds))
    unread = [m for m in held if not table.columns.keys() & {SIZE + m, PICKUP_SIZE + m}]
    for column in table.unexplained():
        if _holds_weights(table, column):
            _judge_weight(table, column)
        elif most(is_number, sample(table.texts(column))):
            _judge_amounts(table, column, held, unread)
    for measure in held:
        if measure in unread:
            fix = f"name one with --column {quote(measure + '=HEADER')}"
            table.warn(f"The fleet's limit on {measure!r} has no column to go by: {fix}.")
        elif unlimited := [vehicle.name for vehicle in fleet if measure not in vehicle.holds]:
            table.warn(f"No limit on {measure!r} is stated for {some(unlimited)}, so any amount fits.")
    if "demand_kg" not in table.columns:
        table.warn("There is no column of weights: deliveries weigh nothing (--column weight=HEADER).")


def _judge_amounts(table: OrderSheet, column: SheetColumn, held: list[str], unread: list[str]) -> None:
    columns, header = table.columns, column.header
    groups = filter(None, map(_group, (header, *words_of(header))))
    group = _VOLUME if unit_in(header, {"m3": 1, "cbm": 1}) else next(groups, None)
    named = _measures_in(table, header)
    has_load = any(
        key in ("demand_kg", "pickup_kg") or key.startswith((SIZE, PICKUP_SIZE)) for key in columns
    )
    if named and not is_collected(header):
        fix = f"give {column.option(named[0])}"
        if read := columns.get(SIZE + named[0]):
            fix = f"to read it instead, {fix} {read.option('note')}"
            if PICKUP_SIZE + named[0] not in columns:
                fix = f"if it is collected, give {column.option(f'pickup {named[0]}')}; {fix}"
        table.refuse_column(column, f"may be an amount of {named[0]!r}", fix)
    elif is_collected(header) and (named or not group) and not _NO_AMOUNT.search(spaced(header)):
        keys = [f"pickup {m}" for m in named or held if PICKUP_SIZE + m not in columns]
        keys += ["pickup_kg"] * (not named and "pickup_kg" not in columns)
        fix = f"give {' or '.join(map(column.option, keys))}" if keys else "add it to the other such column"
        table.refuse_column(column, "may be what is collected", fix)
    elif group and not has_load:
        fix = f"say how much fits, as with --holds {group}=100, or for kg give {column.option('weight')}"
        table.refuse_column(column, "may be the load, as there are no weights", fix)
    elif group:
        why = "no vehicle says how much of it fits"
        why += ", nor is the weight multiplied by it" if group == "items" else ""
        table.not_planned(column, f"{why}; give --holds {group}=N, or holds in a fleet file")


def flag_unknown_amounts(table: OrderSheet, fleet: Sequence[Vehicle]) -> None:
    """While the weight or a measure has no column, any plain numbers that are left may be the missing one."""
    held = dict.fromkeys(name for vehicle in fleet for name in vehicle.holds)
    missing = [m for m in held if not table.columns.keys() & {SIZE + m, PICKUP_SIZE + m}]
    missing += ["weight"] * ("demand_kg" not in table.columns)
    for column in table.unexplained() if missing else ():
        texts = sample(table.texts(column))
        small = texts and all(re.fullmatch(r"(0|[1-9]\d{0,3})([.,]\d+)? ?[^\W\d]{0,3}", t) for t in texts)
        if (
            small
            and not _NO_AMOUNT.search(spaced(column.header))
            and column not in table.rivals.get("id", ())
        ):
            fix = f"give {' or '.join(map(column.option, missing[-3:]))}"
            table.refuse_column(column, f"holds numbers ({some(texts)}) that may be the load", fix)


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


def _judge_weight(table: OrderSheet, column: SheetColumn) -> None:
    """Deal with a column of weights that is not read.

    It only draws a warning if the column that is read is surely the weight and adds up to no less.
    """
    header = spaced(column.header)
    if re.search(COLLECTED, fold(header)) and "pickup_kg" not in table.columns:
        table.refuse_column(column, "looks like weights to collect", f"give {column.option('pickup_kg')}")
        return
    if _A_LIMIT.search(header):
        table.refuse_column(
            column, "may limit the vehicles that can go there", "name those in a column Vehicle"
        )
        return
    if not (read := table.columns.get("demand_kg")):
        table.refuse_column(
            column, "holds weights", f"if it is a row's whole load, give {column.option('weight')}"
        )
        return
    settled = "demand_kg" in table.assigned or _NOT_THE_LOAD.search(header)
    fix = f"if it is the weight, give {column.option('weight')} {read.option('note')}"
    if not (settled or read.scale or re.search(f"{WEIGHT}|mass", fold(read.header))):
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

"""The signals of a driving log: their headers, units and plausible readings."""

from collections.abc import Mapping

from raysolve.io.formats.tables.columns import Meaning
from raysolve.io.formats.tables.vocabulary import either
from raysolve.io.units import KILOGRAMS, KILOWATTS, KMH, METRES, MINUTES


def _signal(names: str, company: str = "", weaker: str = "", units: Mapping[str, float] = {}) -> Meaning:
    """A header names a signal if it has one of ``names``, and its other words are ``company``.

    With words of ``weaker`` it counts only if there is no better column. ``units`` have their size in SI.
    """
    others = (f"{either(f'{names} {words}')}{{0,5}}" for words in (company, f"{company} {weaker}"))
    return Meaning(units=units, further=tuple(f"{words}{either(names)}{words}" for words in others))


def _scaled(factor: float, units: Mapping[str, float]) -> dict[str, float]:
    return {unit: size * factor for unit, size in units.items()}


_BATTERY = "hv ev high battery batt bat pack bms dc main traction batterie bateria accu "
_SECONDS = _scaled(60, MINUTES) | dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3)
_SECONDS |= {"us": 1e-6, "ns": 1e-9}
_JOULES = {"kwh": 3.6e6, "wh": 3600, "j": 1, "ws": 1, "kj": 1e3, "mj": 1e6}
_FAHRENHEIT = ("f", "degf", "fahrenheit")
_CELSIUS = dict.fromkeys(("c", "degc", "celsius", "k"), 1.0) | dict.fromkeys(_FAHRENHEIT, 5 / 9)
CELSIUS_AT_ZERO = {"k": -273.15} | dict.fromkeys(_FAHRENHEIT, -160 / 9)

SIGNALS = {
    "time": _signal(
        "time timestamp datetime t ts elapsed seconds epoch zeit zeitstempel uhrzeit temps heure tiempo "
        "tempo hora tijd",
        "stamp date unix utc local device log since start relative iso 8601 hhmmss",
        "gps",
        _SECONDS,
    ),
    "date": _signal("date datum fecha"),
    "trip": _signal("trip tripid journey session fahrt trajet viaje viagem rit", "id no nr number name"),
    "vehicle": _signal("vehicle veh vin van car fahrzeug", "id no nr number name"),
    "speed": _signal(
        "speed velocity v spd geschwindigkeit vitesse velocidad velocidade snelheid",
        "vehicle veh vhc obd can",
        "gps gnss ground wheel",
        _scaled(1 / 3.6, KMH | {"kmperh": 1, "mpers": 3.6}),
    ),
    "power": _signal(
        "power pwr p leistung puissance potencia vermogen",
        _BATTERY + "de net total electric electrical",
        units=_scaled(1000, KILOWATTS),
    ),
    "voltage": _signal(
        "voltage volts u spannung tension voltaje tensao spanning",
        _BATTERY + "de",
        units={"v": 1, "volt": 1, "volts": 1, "mv": 1e-3},
    ),
    "current": _signal(
        "current amps i strom courant corriente corrente stroom",
        _BATTERY + "de",
        units={"a": 1, "amp": 1, "amps": 1, "ma": 1e-3},
    ),
    "energy": _signal(
        "energy energie energia",
        _BATTERY + "de net total cumulative accumulated counter meter trip used consumed consumption "
        "discharge discharged",
        "remaining left",
        _JOULES,
    ),
    "regenerated": _signal(
        "regenerated regen recuperated recovered charged",
        _BATTERY + "energy total cumulative accumulated counter trip",
        units=_JOULES,
    ),
    "soc": _signal("soc stateofcharge", _BATTERY, "displayed", {"percent": 0.01, "pct": 0.01}),
    "temperature": _signal(
        "temperature temp oat ambient temperatur temperatura temperatuur",
        "outside outdoor exterior external ext amb air t aussen buiten exterieure ambiente",
        units=_CELSIUS,
    ),
    "height": _signal(
        "height altitude elevation alt ele elev elv hohe hoehe altitud altura hoogte",
        "smoothed",
        "gps gnss",
        METRES,
    ),
    "load": _signal("load payload cargo zuladung ladung carga lading", "mass weight on board", "", KILOGRAMS),
}
# The columns of a log that has one reading to a row.
READING_COLUMNS = {
    "signal": _signal("pid signal parameter channel sensor metric variable", "name"),
    "value": _signal("value reading wert"),
    "unit": _signal("unit units einheit"),
}
USUAL_UNITS = {
    "voltage": "v",
    "current": "a",
    "soc": "percent",
    "temperature": "c",
    "height": "m",
    "load": "kg",
}
# In SI units. Readings beyond these are a logger's marks for a missing value.
LIMITS = {
    "speed": (-62, 62),
    "power": (-1.5e6, 1.5e6),
    "voltage": (20, 1500),
    "current": (-3000, 3000),
    "soc": (0, 1.05),
    "temperature": (-60, 60),
    "height": (-500, 6000),
    "load": (-100, 60_000),
}

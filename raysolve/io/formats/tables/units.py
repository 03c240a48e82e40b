"""The units that headers and cells may name, each with its size in the first."""

from raysolve.io.formats.tables.clocks import MINUTES


def _units(**spellings: tuple[float, str]) -> dict[str, float]:
    return {word: scale for name, (scale, others) in spellings.items() for word in (name, *others.split())}


KILOGRAMS = _units(
    kg=(1, "kgs kilo kilos kilogram kilograms kilogramos kilogramm"),
    g=(0.001, "gr gram grams gramos gramm"),
    t=(1000, "tonne tonnes toneladas tonnen"),
    lb=(0.45359237, "lbs pound pounds"),
    oz=(0.028349523125, "ounces"),
)
KILOMETRES = _units(
    km=(1, "kilometres kilometers"),
    m=(0.001, "metres meters"),
    mi=(1.609344, "mile miles"),
    ft=(3.048e-4, "feet"),
)
METRES = _units(m=(1, "metres meters masl"), ft=(0.3048, "feet"))
CUBIC_METRES = _units(
    m3=(1, "cbm cubicmetres cubicmeters"),
    l=(0.001, "ltr litre litres liter liters litros dm3"),
    cm3=(1e-6, "ccm"),
    ft3=(0.028316846592, "cuft cft cubicfeet"),
)
KILOWATTS = _units(kw=(1, "kilowatt kilowatts"), w=(0.001, "watt watts"))
DEGREES = _units(deg=(1, "degree degrees decimal decimaldegrees dd wgs84 n e"))
KMH = _units(kmh=(1, "kph kmph kmhr kmperhour"), mph=(1.609344, ""), ms=(3.6, "mps"))
TIMES = MINUTES | dict.fromkeys(("hhmm", "hmm", "hhmmss", "24h", "local", "time"), 0.0)  # 0: a clock time

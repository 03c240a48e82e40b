"""The units that files may name.

Each table maps a unit's spellings, in lower case and without signs, to its size in the table's first unit.
"""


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
MINUTES = _units(
    min=(1.0, "mins minute minutes minutos minuten mn"),
    h=(60.0, "hr hrs hour hours horas heures std stunden"),
    s=(1 / 60, "sec secs second seconds seg segundos sek"),
)
KILOWATTS = _units(kw=(1, "kilowatt kilowatts"), w=(0.001, "watt watts"))
DEGREES = _units(deg=(1, "degree degrees decimal decimaldegrees dd wgs84 n e"))
KMH = _units(
    kmh=(1, "kph kmph kmhr kmperhour"), mph=(1.609344, ""), ms=(3.6, "mps meterssecond"), kn=(1.852, "knots")
)

"""One random day, saved in many ways, is always read as that day or refused."""

import csv
import io
import random
from datetime import time

import pytest

import raysolve
from tests.formats.samples import put, workbook

NAMES = {
    "id": "id|Order No|Nº pedido|Auftragsnummer|Référence|STOP_ID",
    "lat": "lat|Latitude|Latitud|Breitengrad|GPS lat (deg)",
    "lon": "lon|lng|Longitude|Longitud|Längengrad",
    "kg": "Weight|demand|Peso|Poids total|Gewicht|package_weight|grossWeight",
    "m3": "Volume|Volumen|Cube|Total volume",
    "service": "Service time|dwell|Tiempo de descarga|Standzeit|Durée|Lostijd",
    "earliest": "earliest|Window start|tw_early|Hora inicio|Zeitfenster von|Début|Opens|Delivery from",
    "latest": "latest|Window end|tw_late|Hora fin|Zeitfenster bis|due_by|Closes|Deadline",
    "window": "Time window|Slot|Franja horaria|Créneau|Lieferzeit|Tijdvenster|Requested time|Zzz",
    "kind": "type|Job type|Action|Tipo|Pickup/Delivery|Zzz kind",
    "priority": "Priority|Prioridad|Priorität|prio",
}
UNITS = {"kg": {"kg": 1, "g": 1e-3, "t": 1e3, "lb": 0.45359237}, "m3": {"m3": 1, "m³": 1, "l": 1e-3}}
UNITS["service"] = {"min": 1, "s": 1 / 60, "h": 60}
KINDS = [("Delivery", "Pickup"), ("entrega", "recogida"), ("LIEFERUNG", "ABHOLUNG"), ("drop-off", "Return")]
PRIORITIES = [{0.1: "low", 1: "normal", 10: "high"}, {0.1: "Baja", 1: "", 10: "Alta"}]


def random_day(rng):
    def stop(name):
        opens = rng.randrange(6 * 60, 16 * 60, rng.choice([60, 15]))
        return {
            "id": name,
            "lat": round(rng.uniform(-50, 60), rng.choice([3, 5])),
            "lon": round(rng.uniform(-170, 170), rng.choice([3, 5])),
            "kg": rng.choice([rng.randrange(1, 1200), rng.randrange(1, 9000) / 8]),
            "m3": rng.randrange(1, 3000) / 1000,
            "service": rng.choice([3, 6, 15, 30]),
            "window": rng.choice([None, *[(opens, opens + rng.choice([60, 120, 225]))] * 4]),
            "pickup": rng.random() < 0.3,
            "priority": rng.choice([0.1, 1, 10]),
        }

    return [stop(f"S{k}") for k in range(rng.randint(1, 5))]


class Spelling:
    """A way to save a day. Its methods give columns: a header, the depot's cell, and a cell for each stop."""

    def __init__(self, rng, stops):
        self.rng, self.stops = rng, stops
        self.xlsx, self.comma, self.grouped = (rng.random() < share for share in (0.08, 0.4, 0.2))

    def name(self, key, unit=""):
        name = self.rng.choice([str, str, str.upper, str.lower])(self.rng.choice(NAMES[key].split("|")))
        return name + (self.rng.choice([" ({})", "_{}", " [{}]", " in {}"]).format(unit) if unit else "")

    def number(self, value):
        text = format(value, ",.12g" if self.grouped else ".12g")
        return value if self.xlsx else text.translate(str.maketrans(".,", ",.")) if self.comma else text

    def position(self):
        points = [{"lat": 1.5, "lon": 2.5}, *self.stops]
        if self.rng.random() < 0.7:
            return [
                [self.name(key), *(self.number(point[key]) for point in points)] for key in ("lat", "lon")
            ]
        header, form = self.rng.choice(
            [("Coordinates", "{lat}, {lon}"), ("lng,lat", "{lon},{lat}"), ("WKT", "POINT({lon} {lat})")]
        )
        return [[header, *(form.format(**point) for point in points)]]

    def amount(self, key):
        unit, size = self.rng.choice(list(UNITS[key].items()))
        cells = [self.number(stop[key] / size) for stop in self.stops]
        if self.rng.random() < 0.25 and not self.xlsx:
            return [[self.name(key), "", *(f"{cell} {unit}" for cell in cells)]]
        return [[self.name(key, "" if size == 1 and self.rng.random() < 0.5 else unit), "", *cells]]

    def clock(self):
        forms = [
            "{h:02}:{m:02}",
            "{h}:{m:02}:00",
            "{h}h{m:02}",
            "{h:02}{m:02}",
            "{h}.{m:02}",
            "{t}:{m:02} {half}",
        ]
        form = self.rng.choice([*forms, "2030-01-02T{h:02}:{m:02}:00+01:00", "02/01/2030 {h}:{m:02}"])
        return lambda at: form.format(
            h=at // 60, m=at % 60, t=(at // 60 - 1) % 12 + 1, half="AM" if at < 720 else "pm"
        )

    def times(self):
        windows, clock, unit = [stop["window"] for stop in self.stops], self.clock(), ""
        if self.rng.random() < 0.4:
            joint = self.rng.choice(["-", " - ", " \u2013 ", " to ", " bis "])
            return [[self.name("window"), "", *(joint.join(map(clock, w)) if w else "" for w in windows)]]
        if self.xlsx:
            clock = lambda at: time(*divmod(at, 60))  # noqa: E731
        elif self.rng.random() < 0.4:
            unit, size = self.rng.choice(list(UNITS["service"].items()))
            unit = "" if unit == "min" and self.rng.random() < 0.5 else unit
            clock = lambda at: self.number(at / size)  # noqa: E731
        return [
            [self.name(key, unit), "", *(clock(window[end]) if window else "" for window in windows)]
            for end, key in enumerate(("earliest", "latest"))
        ]

    def rows(self):
        kinds, priorities = self.rng.choice(KINDS), self.rng.choice(PRIORITIES)
        columns = [
            [self.name("id"), "depot", *(stop["id"] for stop in self.stops)],
            [self.name("kind"), "", *(kinds[stop["pickup"]] for stop in self.stops)],
            [self.name("priority"), "", *(priorities[stop["priority"]] for stop in self.stops)],
            ["Order date", "", *(f"2029-12-{20 + k}" for k in range(len(self.stops)))],
            *self.position(),
            *self.times(),
            *(column for key in UNITS for column in self.amount(key)),
        ]
        header, depot, *rows = zip(*self.rng.sample(columns, len(columns)), strict=True)
        rows.insert(self.rng.randint(0, len(rows)), depot)
        return [*self.rng.choice([[], [["Round 7"], []]]), header, *rows]

    def save(self, folder):
        if self.xlsx:
            return workbook(folder, day=self.rows())
        text = io.StringIO()
        csv.writer(text, delimiter=self.rng.choice(",;\t|")).writerows(self.rows())
        return put(
            folder, text.getvalue().encode(self.rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        )


def figures(customer):
    sizes = customer.pickup_size or customer.size
    return {
        **{key: getattr(customer, key) for key in ("id", "lat", "lon", "priority")},
        "kg": pytest.approx(customer.demand_kg + customer.pickup_kg),
        "m3": pytest.approx(sizes.get("m3")),
        "service": pytest.approx(customer.service_min),
        "window": None if customer.latest is None else pytest.approx((customer.earliest, customer.latest)),
        "pickup": customer.pickup_kg > 0,
    }


def try_spellings(folder, seed, count):
    """How many of them were read."""
    rng, read = random.Random(seed), 0
    stops = random_day(rng)
    for _ in range(count):
        path = Spelling(rng, stops).save(folder)
        try:
            instance = raysolve.read(path, holds="m3=9")
        except raysolve.InputError:
            continue
        assert list(map(figures, instance.customers)) == stops, instance.notes
        read += 1
    return read


@pytest.mark.slow
def test_a_day_is_the_same_in_every_spelling_or_is_refused(tmp_path):
    assert sum(try_spellings(tmp_path, seed, 20) for seed in range(12)) >= 180  # of 240


def test_a_decimal_comma_counts_in_any_column_of_figures_and_the_point_in_a_time_does_not(tmp_path):
    path = put(tmp_path, "id|GPS|kg|m3\ndepot|52.5, 13.4||\nA|52.6, 13.4|1.100|2,25")
    assert raysolve.read(path, holds="m3=9").customers[0].demand_kg == 1100
    with pytest.raises(raysolve.InputError, match="--decimal"):
        raysolve.read(put(tmp_path, "id|lat|lon|kg|latest\ndepot|52|13||\nA|53|13|1,250|9.30 Uhr"))

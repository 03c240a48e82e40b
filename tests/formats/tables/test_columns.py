import shlex
from itertools import pairwise

import pytest

import raysolve
from raysolve import Customer
from raysolve.io.messages import sort_notes
from tests.formats.samples import day, put, refusal, warnings_of

HEADERS = [
    "Nº pedido;Latitud;Longitud;Peso (kg);Tiempo de descarga;Hora de inicio;Hora fin",
    "Código;Latitude;Longitude;Peso bruto;Tempo de atendimento (min);Início da janela;Fim da janela",
    "N° de commande;Latitude;Longitude;Poids en kg;Durée;Début du créneau;Fin du créneau",
    "Auftragsnummer;Breitengrad;Längengrad;Gewicht;Standzeit;Lieferzeit von;Lieferzeit bis",
    "Ordernummer;Breedtegraad;Lengtegraad;Totaalgewicht;Lostijd;Tijdvenster van;Tijdvenster tot",
    "delivery_id;drop_latitude;drop_longitude;package_weight;service;tw_early;due_by",
    "id;lat;lon;Goods lbs and kg;service;earliest;latest",
]


@pytest.mark.parametrize("header", HEADERS)
def test_the_usual_headers_are_known_in_six_languages(tmp_path, header):
    path = put(tmp_path, f"{header}\nDépôt;52,5;13,4;;;;\nA;52,6;13,5;12,5;5;09:00;11:00")
    expected = Customer("A", lat=52.6, lon=13.5, demand_kg=12.5, service_min=5, earliest=540, latest=660)
    assert raysolve.read(path).customers == (expected,)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Location", "-33.5, 151.25"),
        ("GPS", "(-33,5; 151,25)"),
        ("lon/lat", "[151.25, -33.5]"),
        ("geom", "POINT (151.25 -33.5)"),
        ("Where", "33°30'S 151°15'00\"E"),
        ("Map", "https://maps.example/?q=-33.5,151.25"),
    ],
)
def test_a_position_may_be_in_one_cell(tmp_path, header, cell):
    (stop,) = raysolve.read(put(tmp_path, f"name\t{header}\tkg\ndepot\t{cell}\t\nA\t{cell}\t1")).customers
    assert (stop.id, stop.lat, stop.lon) == ("A", -33.5, 151.25)


def test_a_pair_in_square_brackets_needs_its_order(tmp_path):
    assert "either order" in refusal(put(tmp_path, "id|coordinates|kg\ndepot|[13.4, 52.5]|"))


def test_a_sheet_of_addresses_is_told_how_to_get_positions(tmp_path):
    assert "geocoder" in refusal(put(tmp_path, "id,Dirección,kg\ndepot,Calle Uno 1,\nA,Calle Dos 2,5"))


def test_degrees_far_apart_are_not_taken_for_kilometres(tmp_path):
    assert "may not be kilometres" in refusal(put(tmp_path, "id,x,y,kg\ndepot,9.9,53.5,\nA,11.6,48.1,5"))
    assert "could be degrees" in warnings_of(
        raysolve.read(put(tmp_path, "id,x,y,kg\ndepot,-74.1,40.7,\nA,-118.2,4.1,5"))
    )
    plane = raysolve.read(put(tmp_path, "id,x,y,kg\ndepot,40,50,\nA,45,58,5"))
    assert (plane.customers[0].x_km, warnings_of(plane)) == (45, "")


def options_in(text):
    """The options that a message offers, as keywords."""
    words, options = shlex.split(text), {}
    for name, value in pairwise(words):
        if name.startswith("--"):
            options.setdefault(name[2:], []).append(value)
    return options


@pytest.mark.parametrize(
    ("header", "cells", "settled"),
    [
        ("Hasta cuando", ["10:00", "11:00"], "--column 'latest=Hasta cuando'"),
        ("When", ["09:00-10:00", "11:00-12:00"], "--column window=When"),
        ("Lunch", ["12:00-13:00", ""], "when the stop is open"),
        ("Run", ["02.01.2030", "03.01.2030"], "--column date=Run --date"),
        ("Round", ["Mon", "Tue"], "--where Round=Mon"),
        ("Delivery day", ["Mon", "Tue"], "--where 'Delivery day=DAY'"),
        ("Estado", ["Abierto", "Anulado"], "--where 'Estado!=Anulado'"),
        ("Cancelled?", ["no", "yes"], "--where 'Cancelled?!=yes'"),
        ("Status", ["Open", "Delivered"], "--where 'Status!=Delivered'"),
        ("Shipping method", ["Delivery", "Pickup"], "--where 'Shipping method!=Pickup'"),
        ("Status", ["Open", "Canceled by customer"], "--where 'Status!=Canceled by customer'"),
        ("Cancelled at", ["2030-01-02 08:00", ""], "--where 'Cancelled at='"),
        ("Deliver", ["yes", "no"], "--where 'Deliver!=no'"),
        ("Skip", ["x", ""], "--where 'Skip!=x'"),
        ("Availability", ["8-12", "10-16"], "--column window=Availability"),
        ("When", ["0830-1200", "1000-1400"], "--column window=When"),
        ("due_by", ["510", "990"], "--column latest=due_by"),
        ("Opening hours", ["Mon-Fri 09:00-17:00", ""], "write them as 09:00-11:30"),
        ("Pallet load", ["400 kg", "300 kg"], "add up to more"),
        ("Empties to bring back kg", ["4", "3"], "--column 'pickup_kg=Empties to bring back kg'"),
    ],
)
def test_a_column_that_looks_like_a_rule_stops_the_run_until_it_is_settled(tmp_path, header, cells, settled):
    path = day(tmp_path, header, *cells)
    message = refusal(path)
    assert settled in message
    instance = raysolve.read(path, **options_in(message.rpartition("only a note, give")[2]))
    assert instance.customers[0].notes == {header: cells[0]} and not warnings_of(instance)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Order date", ["2030-01-02", "2030-01-03"]),
        ("Fecha de pedido", ["02/01/2030", "03/01/2030"]),
        ("Created at", ["2030-01-02 09:12", "2030-01-02 17:40"]),
        ("Anniversary", ["2011-05-02", "2019-11-20"]),
        ("Inicio", ["9", "10"]),
        ("ETA", ["09:12", "10:40"]),
        ("Travel", ["00:12", "00:40"]),
        ("Driver shift", ["08:00-16:00", "08:00-16:00"]),
        ("Net weight", ["9", "8"]),
        ("Vehicle max weight", ["1200", "1200"]),
        ("Payment status", ["Paid", "Cancelled"]),
        ("Status", ["Delivered", "Delivered"]),
        ("Volume (l)", ["90", "a lot"]),
        ("Pallets", ["1", "2"]),
        ("Priority", ["gold", "silver"]),
        ("Skills", ["fridge", ""]),
        ("Van", ["Van 7", ""]),
        ("Temp", ["Frozen", "Ambient"]),
        ("Height (m)", ["0.4", "0.3"]),
        ("Active", ["yes", "no"]),
        ("Tail lift", ["Y", "N"]),
        ("Days", ["Mon, Wed", "Tue, Fri"]),
        ("Mins at stop", ["5", "10"]),
        ("Pickup address", ["1 High St", "2 Low St"]),
        ("Shipping method", ["Standard", "Local pickup"]),
        ("Comment", ["Ring twice", "Shuts at 13:00"]),
    ],
)
def test_a_column_that_may_be_harmless_has_a_warning_of_its_own_and_changes_nothing(tmp_path, header, cells):
    instance = raysolve.read(day(tmp_path, header, *cells))
    notes = sort_notes(instance.notes)
    assert [line.partition(":")[0] for line in notes.warnings] == [f"{header!r} is not planned on"]
    assert instance.customers[0] == Customer("A", lat=52.1, lon=13, demand_kg=10, notes={header: cells[0]})
    assert not notes.unplanned


def test_plain_notes_draw_no_warning(tmp_path):
    header = "Phone|House|Postcode|KW|Breite|Position|Price per kg|Town|Tag"
    instance = raysolve.read(
        day(tmp_path, header, "0700-900168|9-11|0900|3|40|1|2.5|Sunday Island|new", "||||||||VIP")
    )
    notes = sort_notes(instance.notes)
    assert not notes.warnings and list(instance.customers[0].notes) == header.split("|")
    assert "'Phone', 'House'" in notes.unplanned[0]


def test_a_count_is_not_taken_for_the_weight_beside_it(tmp_path):
    path = put(tmp_path, "id,lat,lon,demand,Peso\ndepot,52,13,,\nA,52.1,13,3,600")
    assert "'demand' may be a count" in refusal(path)
    assert raysolve.read(path, column={"weight": "Peso", "note": "demand"}).customers[0].demand_kg == 600


def test_the_column_option_names_meanings_and_units(tmp_path):
    path = put(tmp_path, "Tuesday\nwho,n,e,q,t (h),\ndepot,52,13,,,\nA,52.1,13,100,9.5,7")
    named = ["id=who", "lat=N", "longitude=e", "weight (lb)=q", "latest=t (h)", "service=column 6"]
    expected = Customer("A", lat=52.1, lon=13, demand_kg=45.359237, latest=570, service_min=7)
    assert raysolve.read(path, column=named).customers == (expected,)
    assert "--column MEANING=HEADER" in refusal(path)
    for wrong, cause in [
        ("wieght=n", "is given two meanings"),
        ("priority=whom", "did you mean 'who'"),
        ("weight", "must be MEANING=HEADER"),
    ]:
        assert cause in refusal(path, column=[*named, wrong])
    assert "unknown meaning 'prioryti': did you mean 'priority'" in refusal(
        path, column=["lat=n", "prioryti=q"]
    )


def test_where_a_customer_has_two_orders_they_are_named_by_their_own_column(tmp_path):
    text = "Client ID,Order No,lat,lon,kg\ndepot,,52,13,\n7,a,52.1,13,1\n7,b,52.1,13,2"
    instance = raysolve.read(put(tmp_path, text))
    assert [place.id for place in instance.places] == ["depot", "a", "b"]
    path = put(tmp_path, text.replace(",b,", ",a,"))
    assert "--column 'note=Client ID'" in refusal(path)


def test_of_two_columns_for_one_rule_the_one_that_is_not_read_is_named(tmp_path):
    instance = raysolve.read(day(tmp_path, "Urgent|Priority", "yes|low"))
    assert instance.customers[0].priority == 0.1
    assert warnings_of(instance).startswith("'Urgent' is not planned on: 'Priority' is read instead")


@pytest.mark.parametrize(
    ("header", "cell"), [("Horario", "8 a 12"), ("Lieferzeit", "0800-1200"), ("Slot", "8.00-12.00")]
)
def test_hours_without_a_colon_are_a_window_under_a_header_for_one(tmp_path, header, cell):
    customer = raysolve.read(day(tmp_path, header, cell)).customers[0]
    assert (customer.earliest, customer.latest) == (480, 720)

import pytest

import raysolve
from raysolve import Customer
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.reading import read_orders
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


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Order date", ["2030-01-02", "2030-01-03"]),
        ("Fecha de pedido", ["02/01/2030", "03/01/2030"]),
        ("Created at", ["2030-01-02 09:12", "2030-01-02 17:40"]),
        ("Anniversary", ["2011-05-02", "2019-11-20"]),
        ("ETA", ["09:12", "10:40"]),
        ("Net weight", ["9", "8"]),
        ("Payment status", ["Paid", "Cancelled"]),
        ("Status", ["Delivered", "Delivered"]),
        ("Volume (l)", ["90", "a lot"]),
        ("Pallets", ["1", "2"]),
        ("Height (m)", ["0.4", "0.3"]),
        ("Comment", ["Ring twice", "Shuts at 13:00"]),
    ],
)
def test_a_column_that_is_no_rule_but_resembles_one_has_a_warning_of_its_own_and_changes_nothing(
    tmp_path, header, cells
):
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


@pytest.mark.parametrize(
    "header", ["Customer,Order #", "Client ID,Order No", "Name,Auftragsnummer", "No,Reference", "Kunde,Job"]
)
def test_the_order_number_is_the_id_whether_or_not_customers_repeat(tmp_path, header):
    text = f"{header},lat,lon,kg\ndepot,,52,13,\n7,a1,52.1,13,1\n8,b2,52.1,13,2"
    for more, ids in (("", ["a1", "b2"]), ("\n7,c3,52.1,13,2", ["a1", "b2", "c3"])):
        assert [place.id for place in raysolve.read(put(tmp_path, text + more)).places] == ["depot", *ids]


def test_valid_csv_with_unknown_headers_is_split_at_its_commas(tmp_path):
    path = put(tmp_path, 'wo,p,q\n"1 Road, Town",38.5,-77.5\n"2 Road, Town",38.4,-77.3')
    assert "'wo', 'p', 'q'" in refusal(path)
    assert raysolve.read(path, column=["lat=p", "lon=q"], depot="row 2").customers[0].lat == 38.4


def test_without_order_numbers_a_customers_further_orders_are_numbered(tmp_path):
    text = "Customer,lat,lon,kg\ndepot,52,13,\nAnne,52.1,13,1\nLuc,52.1,13,2\nAnne,52.1,13,3"
    instance = raysolve.read(put(tmp_path, text))
    assert [customer.id for customer in instance.customers] == ["Anne", "Luc", "Anne (2)"]
    more = read_orders(put(tmp_path, "Customer,lat,lon,kg\nAnne,52.1,13,4"), instance, ReadOptions())
    assert more.instance.customers[0].id == "Anne (3)"


@pytest.mark.parametrize(
    ("header", "cell"), [("Horario", "8 a 12"), ("Lieferzeit", "0800-1200"), ("Slot", "8.00-12.00")]
)
def test_hours_without_a_colon_are_a_window_under_a_header_for_one(tmp_path, header, cell):
    customer = raysolve.read(day(tmp_path, header, cell)).customers[0]
    assert (customer.earliest, customer.latest) == (480, 720)

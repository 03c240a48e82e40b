"""What may be a rule stops the run, and every option that the refusal offers settles it."""

import re
import shlex

import pytest

import raysolve
from raysolve.io.messages import sort_notes
from tests.formats.samples import day, fleet_file, put, refusal, warnings_of

_OPTION = r"""--[a-z-]+ (?:'[^']*'|"'"|[\w@%+=:./-])+"""
_REMEDY = re.compile(rf"{_OPTION}(?: {_OPTION})*")


def remedies(problem):
    """Each run of options in one line of a refusal, as (keyword, value) pairs."""
    runs = (shlex.split(run) for run in _REMEDY.findall(problem))
    return [
        [(name[2:].replace("-", "_"), value) for name, value in zip(run[::2], run[1::2], strict=True)]
        for run in runs
    ]


def following(path, options, advice):
    options = {name: [value] if name in ("holds", "column") else value for name, value in options.items()}
    for name, value in advice:
        repeats = name in ("column", "where", "value", "holds")
        options[name] = [*options.get(name, ()), value] if repeats else value
    return raysolve.read(path, **options)


def follow_all_advice(path, **options):
    """Read the sheet with each remedy of each problem, and the first remedy of the others."""
    problems = list(map(remedies, refusal(path, **options).splitlines()))
    assert all(problems)
    firsts = [offered[0] for offered in problems]
    if len(problems) == 1:
        return [following(path, options, remedy) for remedy in problems[0]]
    lasts = [offered[-1] for offered in problems]
    return [
        following(path, options, [pair for remedy in each for pair in remedy]) for each in (firsts, lasts)
    ]


RULES = [
    ("Hasta cuando", ["10:00", "11:00"], "--column 'latest=Hasta cuando'"),
    ("Booked", ["10:00", "11:00"], "--column earliest=Booked"),
    ("Receiving until", ["10:00", "11:00"], "--column 'latest=Receiving until'"),
    ("Order cutoff end", ["10:00", "11:00"], "--column 'latest=Order cutoff end'"),
    ("Inicio", ["9", "10"], "--column 'earliest (h)=Inicio'"),
    ("Travel", ["00:12", "00:40"], "--column service_min=Travel"),
    ("When", ["09:00-10:00", "11:00-12:00"], "--column window=When"),
    ("Confirmed for", ["09:00-10:00", "11:00-12:00"], "--column 'window=Confirmed for'"),
    ("Driver shift", ["08:00-16:00", "08:00-16:00"], "looks like time windows"),
    ("Lunch", ["12:00-13:00", ""], "when the stop is open"),
    ("Run", ["02.01.2030", "03.01.2030"], "--column date=Run --date 2030-01-02"),
    ("Delivery date", ["02.01.2030", "03.01.2030"], "--date 2030-01-02"),
    ("Round", ["Mon", "Tue"], "--where Round=Mon"),
    ("Days", ["Mon, Wed", "Tue, Fri"], "--where 'Days=Mon, Wed'"),
    ("Delivery day", ["Mon", "Tue"], "--where 'Delivery day=Mon'"),
    ("Estado", ["Abierto", "Anulado"], "--where 'Estado!=Anulado'"),
    ("Cancelled?", ["no", "yes"], "--where 'Cancelled?!=yes'"),
    ("Status", ["Open", "Delivered"], "--where 'Status!=Delivered'"),
    ("Status", ["Open", "Draft"], "--where 'Status!=Draft'"),
    ("Status", ["Open", "Canceled by customer"], "--where 'Status!=Canceled by customer'"),
    ("Shipping method", ["Delivery", "Pickup"], "--where 'Shipping method!=Pickup'"),
    ("Shipping method", ["Standard", "Pickup"], "--value delivery=Standard"),
    ("Shipping method", ["Standard", "Local pickup"], "--where 'Shipping method!=Local pickup'"),
    ("Cancelled at", ["2030-01-02 08:00", ""], "--where 'Cancelled at='"),
    ("Deliver", ["yes", "no"], "--where 'Deliver!=no'"),
    ("Active", ["yes", "no"], "--where 'Active!=no'"),
    ("Skip", ["x", ""], "--where 'Skip!=x'"),
    ("Availability", ["8-12", "10-16"], "--column window=Availability"),
    ("When", ["0830-1200", "1000-1400"], "--column window=When"),
    ("due_by", ["510", "990"], "--column latest=due_by"),
    ("due_by", ["1030", "1100"], "write them as 09:30"),
    ("Opening hours", ["Mon-Fri 09:00-17:00", ""], "write them as 09:00-11:30"),
    ("Servicezeit", ["300", "600"], "--column 'service (s)=Servicezeit'"),
    ("Mins there", ["5", "10"], "--column 'service_min=Mins there'"),
    ("Late fee", ["5", "10"], "--column 'late_per_hour=Late fee'"),
    ("Pallet load", ["400 kg", "300 kg"], "add up to more"),
    ("Empties to bring back kg", ["4", "3"], "--column 'pickup_kg=Empties to bring back kg'"),
    ("Empties", ["4", "3"], "--column pickup_kg=Empties"),
    ("Vehicle max weight", ["1200", "3500"], "may limit the vehicles"),
    ("Height limit", ["2.1 m", ""], "looks like a restriction"),
    ("Priority", ["gold", "silver"], "--value 'high=gold|silver'"),
    ("Priority", ["A+", "A"], "no known priority"),
    ("Priority", ["high", "3"], "--value high=3"),
    ("Order type", ["T", "D", "P"], "--value delivery=T"),
    ("Type", ["P", "P"], "--value pickup=P"),
    ("Job type", ["Install", "Delivery"], "--value delivery=Install"),
    ("Order type", ["dostawa", "odbior"], "--value 'pickup=dostawa|odbior'"),
    ("Direction", ["Inbound", "Outbound"], "neither delivery nor pickup"),
    ("Level", ["high", "low"], "--column priority=Level"),
    ("Last delivery time", ["15:00", "16:00"], "may hold times of day"),
    ("Estimated time on site", ["10", "5"], "may be the time spent"),
    ("lat2", ["52.1234", "52.2345"], "names a second place"),
    ("Skills", ["fridge", ""], "no vehicle has skills"),
    ("Temp", ["Frozen", "Ambient"], "no vehicle's skill"),
    ("Tail lift", ["Y", "N"], "no vehicle's skill"),
    ("Van", ["Van 7", ""], "--where 'Van=Van 7'"),
    ("Driver", ["Pierre", "Amina"], "by name in a fleet file"),
    ("Sequence", ["2", "1"], "only first and last can be kept"),
    ("Sequence", ["early", "last"], "--value first=early"),
    ("Slot wanted", ["first", ""], "--column 'pin=Slot wanted'"),
    ("Pickup address", ["1 High St", "2 Low St"], "from_lat and from_lon"),
    ("Follows", ["B", ""], "names other stops"),
]


@pytest.mark.parametrize(("header", "cells", "advice"), RULES)
def test_a_column_that_may_be_a_rule_stops_the_run_and_all_advice_works(tmp_path, header, cells, advice):
    path = day(tmp_path, header, *cells)
    assert advice in refusal(path)
    *_, as_a_note = follow_all_advice(path)
    assert as_a_note.customers[0].notes == {header: cells[0]} and not warnings_of(as_a_note)


@pytest.mark.parametrize(
    ("header", "cells", "options", "expected"),
    [
        ("Gate begin|Gate end", "08:00|09:00", {}, {"earliest": 480, "latest": 540}),
        ("Gate end|Gate begin", "09:00|08:00", {}, {"earliest": 480, "latest": 540}),
        ("Od|Do", "08:00|09:00", {}, {"earliest": 480, "latest": 540}),
        (
            "Gate open 1|Gate close 1|Gate open 2|Gate close 2",
            "08:00|09:00|13:00|14:00",
            {},
            {"windows": ((480, 540), (780, 840))},
        ),
        (
            "Open|Close|Open again|Close again",
            "08:00|09:00|13:00|14:00",
            {},
            {"windows": ((480, 540), (780, 840))},
        ),
        ("Kegs|Kegs back", "3|2", {"holds": "kegs=9"}, {"pickup_size": {"kegs": 2}}),
        ("Servicezeit", "300", {}, {"service_min": 5}),
        ("Urgent|Priority", "yes|low", {}, {"priority": 10}),
        ("Fässer", "3", {"holds": "kegs=9"}, {"size": {"kegs": 3}}),
        ("Kegs|Empties", "3|2", {"holds": "kegs=9"}, {"pickup_size": {"kegs": 2}}),
        ("Kegs on order today", "3", {"holds": "kegs=9"}, {"size": {"kegs": 3}}),
    ],
)
def test_the_first_advice_for_each_column_reads_the_rule(tmp_path, header, cells, options, expected):
    (stop,) = follow_all_advice(day(tmp_path, header, cells), **options)[0].customers
    assert {name: getattr(stop, name) for name in expected} == expected


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,lon,Waga\ndepot,52,13,\nA,52.1,13,120",
        "id,pickup_lat,pickup_lng,kg\ndepot,52,13,\nA,52.1,13,120",
        "id,lat,lon,Quantity\ndepot,52,13,\nA,52.1,13,12",
        "id,lat,lon,Unit weight\ndepot,52,13,\nA,52.1,13,12",
        "id,lat,lon,demand,Peso\ndepot,52,13,,\nA,52.1,13,3,600",
        "Order No,Stop,lat,lon,kg\ndepot,depot,52,13,\n7,a,52.1,13,1\n7,b,52.1,13,2",
        "id,type,lat,lon,kg\nHub,depot,52,13,\nA,LIV,52.1,13,1",
        "id,lat,lon,kg,latest\ndepot,52,13,,\nA,52.1,13,1,2030-01-02 10:00\nB,52.1,13,1,2030-01-03 10:00",
        "id,type,lat,lon,kg,Lot\ndepot,,52,13,,\nA,pickup,52.1,13,1,L1\nB,delivery,52.2,13,1,L1",
    ],
)
def test_the_advice_on_a_whole_sheet_works(tmp_path, text):
    assert all(instance.customers for instance in follow_all_advice(put(tmp_path, text)))


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Driver", ["Pierre", "Piere"]), ("Usual van", ["Pierre", "Amina"]), ("Crane", ["x", "maybe"])],
)
def test_the_advice_on_vans_works(tmp_path, header, cells):
    fleet = fleet_file(tmp_path, "name: Pierre, skills: [crane]", "name: Amina")
    first, *_ = follow_all_advice(day(tmp_path, header, *cells), vehicle=fleet)
    assert all(customer.needs or customer.prefers for customer in first.customers)


@pytest.mark.parametrize("second_depot", ["", "east,depot,52,14,,"])
def test_the_advice_on_depots_works(tmp_path, second_depot):
    rows = [
        "id,type,lat,lon,kg,Depot",
        "west,depot,52,13,,",
        second_depot,
        "A,,52,13,1,west",
        "B,,52,14,1,east",
    ]
    only_east, _ = follow_all_advice(put(tmp_path, "\n".join(rows)), vehicle="van:2")
    assert [customer.id for customer in only_east.customers] == ["B"]


def test_a_value_that_no_column_holds_is_named(tmp_path):
    assert "no column holds 'ret'" in warnings_of(
        raysolve.read(day(tmp_path, "type", "pickup"), value="pickup=RET")
    )


def test_one_option_makes_notes_of_all_such_columns_and_each_is_still_named(tmp_path):
    instance = raysolve.read(day(tmp_path, "Driver|Temp|Phone", "Pierre|Frozen|555"), column="note=*")
    named = [line.partition(" ")[0] for line in sort_notes(instance.notes).warnings]
    assert named == ["'Driver'", "'Temp'"]

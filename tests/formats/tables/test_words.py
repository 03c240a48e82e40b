import pytest

import raysolve
from raysolve.io.formats.tables.words import words_of
from tests.formats.samples import put


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("orderDate", "order date"),
        ("ToID", "to id"),
        ("Durée (min)", "duree min"),
        ("Straße_1", "strasse 1"),
        ("maxPower (kW)", "max power kw"),
        ("energy_kWh", "energy kwh"),
        ("Current [mA]", "current ma"),
        ("BatterySoC", "battery soc"),
        ("Time [\u00b5s]", "time us"),
    ],
)
def test_a_header_is_split_into_plain_words_and_units_stay_whole(header, words):
    assert words_of(header) == words.split()


def test_a_named_column_in_kilowatts_is_not_read_as_watts(tmp_path):
    path = put(tmp_path, "id,type,x_km,y_km,kg,Rating (kW)\nd,depot,0,0,,\nA,stop,1,0,5,\nS,charger,2,0,,50")
    assert raysolve.read(path, column="kw=Rating (kW)").chargers[0].kw == 50

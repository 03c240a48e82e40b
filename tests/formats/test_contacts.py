import pytest

from raysolve.io.formats.export.contacts import find_contact


@pytest.mark.parametrize(
    ("notes", "address"),
    [
        ({"Postcode": "LS5 2AB", "Delivery Address": "1 Park Ave, Pudsey"}, "1 Park Ave, Pudsey, LS5 2AB"),
        ({"Ort": "Bonn", "PLZ": "53111", "Straße": "Markt", "Hausnummer": "2"}, "Markt 2, 53111, Bonn"),
        ({"Dirección": "Calle Mayor 1, Soria", "Ciudad": "Soria"}, "Calle Mayor 1, Soria"),
        ({"addressLine1": "Unit 4", "addressLine2": "Low Road"}, "Unit 4, Low Road"),
        ({"Email address": "a@example.org", "Billing address": "PO Box 1", "Capacity": "3"}, ""),
    ],
)
def test_the_address_is_put_together_from_its_columns(notes, address):
    assert find_contact(notes).address == address


@pytest.mark.parametrize(
    ("header", "cell", "dialled"),
    [
        ("Phone", "07700 900168", ["07700900168"]),
        ("Teléfono", "+44 (0)113 496 0000", ["+441134960000"]),
        ("Tel.", "(202) 555-0142 ext. 12 / 202.555.0143", ["2025550142", "2025550143"]),
        ("Contact", "Ann 555 0142", ["5550142"]),
        ("Phone", "javascript:alert(1)", []),
        ("Phone", "6.55501E+11", []),
        ("Mobile", "5550142.0", ["5550142"]),
        ("Hotel", "5550142", []),
    ],
)
def test_only_digits_of_a_telephone_column_are_dialled_and_no_text_is_lost(header, cell, dialled):
    contact = find_contact({header: cell})
    assert [phone.dialled for phone in contact.phones] == dialled
    assert cell in (*contact.others.values(), *(phone.written for phone in contact.phones))

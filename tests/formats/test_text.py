import pytest

from raysolve import InputError
from raysolve.io.files import cell, decode
from raysolve.io.messages import printable


@pytest.mark.parametrize("text", ["=1+1", "+65 1234", "-1+1", "@SUM(A1)", " =1", "\tx"])
def test_a_formula_stays_text_in_a_spreadsheet(text):
    assert cell(text) == "'" + text


def test_ordinary_text_is_left_alone():
    assert cell("00731") == "00731"
    assert printable("[red]Café 東京") == "[red]Café 東京"


def test_control_characters_are_spelled_out():
    assert printable("a\x1b[2J\n\u202e") == r"a\x1b[2J\n\u202e"


def test_a_stray_byte_does_not_spoil_the_rest_of_utf8():
    assert decode("Zoë Café ".encode() + b"\xe9") == ("Zoë Café é", True)


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"a\n\xff", "utf-8", "line 2"),
        (b"a", "klingon", "unknown encoding"),
        (b"plain\0text", None, "not a text"),
    ],
)
def test_what_cannot_be_decoded_is_refused(data, encoding, cause):
    with pytest.raises(InputError, match=cause):
        decode(data, encoding)

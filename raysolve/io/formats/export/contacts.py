"""The address, name and telephone numbers among a place's free-text notes, found by their headers."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from raysolve.io.formats.tables.address_columns import address_part, joined

# Headers in English, Spanish, Portuguese, French, German and Dutch, without accents. In a pattern, a word
# stands between spaces.
_PHONE = r"phone|telef|mobile? |handy| (tel|cell|movil|celular|telemovel|portable|gsm|mobiel|whatsapp) "
_CONTACT = r" (contact|contacto|contato|kontakt) "
_NAME = (
    r"^ ((customer|client|recipient|contact|company|stop|site) )?name $"
    r"|^ (customer|client|cliente|recipient|company|kunde|klant|nombre|nome|nom|naam) $"
)
_NUMBER = re.compile(r"\+?\(?\d[\d ().\-\u00a0]{4,30}\d", re.ASCII)
_PHONE_DIGITS = range(6, 16)  # E.164 allows 15


class Phone(NamedTuple):
    """A number as written, and as a telephone dials it: digits, perhaps led by a plus."""

    written: str
    dialled: str


class Contact(NamedTuple):
    """``others`` are the notes that are not shown in full by the other fields."""

    address: str
    name: str
    phones: list[Phone]
    others: dict[str, str]


def find_contact(notes: Mapping[str, str]) -> Contact:
    parts: list[tuple[int, str]] = []
    name, phones, others = "", [], {}
    for header, cell in notes.items():
        words, text = _words(header), cell.strip()
        if not text:
            continue
        if re.search(_PHONE, words) or (re.search(_CONTACT, words) and _phones(text)):
            phones += (found := _phones(text))
            if [phone.written for phone in found] != [text]:
                others[header] = cell
        elif (rank := address_part(header)) is not None:
            parts.append((rank, text))
        elif not name and re.search(_NAME, words):
            name = text
        else:
            others[header] = cell
    return Contact(joined(parts), name, phones, others)


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return f" {' '.join(re.findall('[a-z]+', plain.casefold()))} "


def _phones(text: str) -> list[Phone]:
    """A spreadsheet may have made a figure of the number: 6.55501E+11 has lost digits, 5550142.0 has not."""
    phones = []
    for written in [] if re.search(r"\dE\+\d", text, re.I) else _NUMBER.findall(text.removesuffix(".0")):
        national = written.replace("(0)", "") if written.startswith("+") else written  # +44 (0)113 ...
        digits = re.sub(r"\D", "", national)
        if len(digits) in _PHONE_DIGITS:
            phones.append(Phone(written, "+" * written.startswith("+") + digits))
    return phones

"""Which columns hold a postal address, and a row's address as one line."""

import re
from collections.abc import Iterable, Sequence

from raysolve.io.formats.options import split_pair
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.vocabulary import ORIGIN
from raysolve.io.formats.tables.words import fold, is_nothing, spaced

# Headers in English, Spanish, Portuguese, French, German, Dutch and Italian. A word stands between spaces.
_PARTS = {
    "address": r"address|addr\d? |adres|anschrift|direccion|domicilio|endereco|morada|indirizzo",
    "street": r" (street\d?|streetname|str|strasse|straat|straatnaam|calle|rua|rue|voie|logradouro) ",
    "house_number": r" ((house|street|building|haus|huis) ?(no|nr|num|number|nummer)|hnr|civico) ",
    "postcode": r" (post ?code|postal|postalcode|zip|zipcode|plz|postleitzahl|cep|cp|cap) ",
    "town": r" (city|town|suburb|ciudad|localidad|poblacion|municipio|cidade|localidade|ville|commune|ort"
    r"|lieferort|stadt|plaats|woonplaats|stad|citta|comune) ",
}
WHOLE, STREET, HOUSE_NUMBER, POSTCODE, TOWN = range(len(_PARTS))
_MEANINGS = {fold(name): part for part, name in enumerate(_PARTS)} | {"city": TOWN, "zip": POSTCODE}
_NOT_POSTAL = (
    r" (e ?mail|absender\w*|mail|web|ip|url|bill|billing|invoice|rechnungs\w*|facturation|id|type|notes?|kg) "
)
_OF_THE_ORIGIN = rf" ({ORIGIN}|from) "
_BARE_NUMBER = ("no", "nr", "n", "num", "number", "nummer", "numero")


def address_part(header: str) -> int | None:
    """Where in an address this column belongs. The narrowest reading wins: "Address city" is a town."""
    words = f" {spaced(header)} "
    if re.search(_NOT_POSTAL, words):
        return None
    parts = [part for part, pattern in enumerate(_PARTS.values()) if re.search(pattern, words)]
    return max(parts, default=None)


def joined(parts: Iterable[tuple[int, str]]) -> str:
    """A part that the address already holds between commas, such as its town, is not said twice."""
    pieces: list[str] = []
    for part, text in sorted(parts, key=lambda pair: pair[0]):
        if part == HOUSE_NUMBER and pieces:
            pieces[-1] += "" if text in re.split("[ ,]", pieces[-1]) else f" {text}"
        elif text.casefold() not in (piece.strip().casefold() for piece in ",".join(pieces).split(",")):
            pieces.append(text)
    return ", ".join(pieces)


def as_notes(assigned: Sequence[str]) -> tuple[str, ...]:
    """The pairs of ``--column`` as a table takes them: to a table, an address is a note for the driver."""
    pairs = zip(assigned, map(split_pair, assigned), strict=True)
    return tuple(
        f"note={title}" if fold(word).removeprefix("from") in _MEANINGS else pair
        for pair, (word, title) in pairs
    )


class AddressColumns:
    """The columns that make up each row's address, or with ``of_pickup`` that where its goods are collected.

    ``assigned`` are the pairs of ``--column``, where the latter is called ``from_address`` and so on.
    """

    def __init__(self, table: Table, assigned: Sequence[str], *, of_pickup: bool = False) -> None:
        meanings = {"from" * of_pickup + name: part for name, part in _MEANINGS.items()}
        pairs = [(fold(word), title) for word, title in map(split_pair, assigned)]
        named = {table.named(title): meanings[word] for word, title in pairs if word in meanings}
        found = _by_header(table, of_pickup)
        if not {WHOLE, STREET}.isdisjoint(named.values()):
            found = {column: part for column, part in found.items() if part > STREET}
        self.parts = {column: part for column, part in found.items() if part not in named.values()} | named
        if {WHOLE, STREET}.isdisjoint(self.parts.values()):
            self.parts = {}

    def address(self, row: Row) -> str:
        texts = ((part, text_at(row, column)) for column, part in self.parts.items())
        return joined(
            (part, " ".join(text.replace("\n", ", ").split())) for part, text in texts if not is_nothing(text)
        )


def _by_header(table: Table, of_pickup: bool) -> dict[SheetColumn, int]:
    """A column that is called just No. is the house number if it follows the street."""
    taken = {column.position for key, column in table.columns.items() if key != "id"} | table.only_notes
    found: dict[SheetColumn, int] = {}
    for before, column in zip([None, *table.all], table.all, strict=False):
        part = address_part(column.header)
        if fold(column.header) in _BARE_NUMBER and before and found.get(before) == STREET:
            part = HOUSE_NUMBER
        names_pickup = bool(re.search(_OF_THE_ORIGIN, f" {spaced(column.header)} "))
        if part is not None and column.position not in taken and names_pickup == of_pickup:
            found[column] = part
    return found

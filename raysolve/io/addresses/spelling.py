"""The forms in which two spellings of a street, a town, a postcode or a house number are equal."""

import re
from collections.abc import Sequence
from functools import lru_cache

from anyascii import anyascii

COMMA = ","
NUMBER_WORDS = frozenset(("no", "nr", "n", "num", "numero"))  # as in Main Street No. 5
UNIT_WORDS = frozenset(("flat", "apt", "apartment", "unit", "suite", "floor", "room", "level", "box"))
_LONGEST = 300  # characters of an address that are read
_UNIT = re.compile(r"#|\b(?=(?:flat|apt|apartment|unit|suite|floor|room)\b\.? ?\w{0,2}\d)")  # as in Apt 4
_TOKEN = re.compile(r"\d+(?:st|nd|rd|th)\b|\d+(?: ?- ?\d+\b)?|[a-z]+|,")
_APOSTROPHE_S = re.compile(r"'(?=s\b)")
_BREAK = re.compile(r"[;\n|()]| - (?!\d)")
_UMLAUT = re.compile("(?<=[aou])e|(?<=a)a")  # ae, oe, ue and aa are how accented letters are often typed
_JOINED = re.compile("([a-z]{3,}?)(strasse|straat|str|platz|pl|gasse|weg|allee|laan)")
_RANGE = re.compile(r"(\d+)-(\d+)")
_FILLERS = frozenset(("de", "del", "della", "di", "da", "do", "dos", "das", "du", "des", "d"))
_FILLERS |= {"la", "le", "les", "l", "el", "los", "las", "the", "of"}


def _short_forms(lines: str) -> dict[str, str]:
    return {word: line.split()[0] for line in lines.split(",") for word in line.split()}


# Words that share an abbreviation share a line, even where they differ in meaning.
_KINDS = _short_forms(
    "strasse str straat street st saint sankt sint ste sainte strada, avenue ave av avda avd avenida "
    "avinguda, road rd, boulevard blvd bd bld boul bvd, place pl platz plaza pza plz placa piazza praca, "
    "drive dr doctor doktor docteur, lane ln, court ct, square sq, terrace ter terr tce, crescent cres, "
    "highway hwy, parkway pkwy, circle cir, close cl calle c carrer cll, gardens gdns, grove gr, trail trl, "
    "way wy, rue r rua, route rte, chemin ch chem, impasse imp, allee all, quai qu, faubourg fbg, paseo pso "
    "passeig pg, carretera ctra, camino cno, travessa tv trav, via v, viale vle, corso cso, ulica ul ulitsa, "
    "jalan jln jl, lorong lor, gasse, weg, laan"
)
_COMPASS = _short_forms(
    "north n, south s, east e, west w, northeast ne, northwest nw, southeast se, southwest sw"
)
_OTHERS = _short_forms(
    "mount mt, fort ft, general gen gral gal, professor prof professeur, santa sta, santo sto, upper upp, "
    "first 1st, second 2nd, third 3rd, fourth 4th, fifth 5th, sixth 6th, seventh 7th, eighth 8th, ninth 9th"
)
_ABBREVIATIONS = {"strasse": "str", "straat": "str", "street": "st", "avenue": "av", "avenida": "av"}
_ABBREVIATIONS |= {"boulevard": "bd", "road": "rd", "rue": "r", "rua": "r", "calle": "c", "platz": "pl"}
_ABBREVIATED = re.compile(rf"({'|'.join(_ABBREVIATIONS)})\b")


def tokens(text: str) -> list[str]:
    """Words, numbers and commas, in lower-case ASCII."""
    text = re.sub("(?<=[nN])[\u00b0\u00ba]", "o ", text[:_LONGEST])
    text = _BREAK.sub(COMMA, _APOSTROPHE_S.sub("", anyascii(text).lower()))
    text = _UNIT.sub(COMMA, text)
    return [token.replace(" ", "") for token in _TOKEN.findall(text)]


def spellings(words: Sequence[str]) -> list[str]:
    """The forms of a name against which typing errors are counted, which may be in an abbreviation too."""
    letters = "".join(words)
    return list(dict.fromkeys((name_key(words), letters, _folded(letters))))


def abbreviated(words: Sequence[str]) -> str:
    return _ABBREVIATED.sub(lambda word: _ABBREVIATIONS[word[1]], " ".join(words)).replace(" ", "")


def _folded(letters: str) -> str:
    return _UMLAUT.sub("", letters)


def name_key(words: Sequence[str]) -> str:
    """Equal for ``Goethestr.`` and ``Göthe Straße``, and for ``N 5th St`` and ``Fifth Street North``."""
    return "".join(name_parts(words))


def name_parts(words: Sequence[str]) -> tuple[str, str, str]:
    """A street's own name, its compass point and its kind, each written out."""
    parts = ["", "", ""]
    for word in words:
        for part, letters in _pieces(word):
            parts[part] += letters
    return parts[0], parts[1], parts[2]


@lru_cache(maxsize=100_000)
def _pieces(word: str) -> tuple[tuple[int, str], ...]:
    if word in _FILLERS or word == COMMA:
        return ()
    if word in _KINDS or word in _COMPASS:
        return ((2, _KINDS[word]),) if word in _KINDS else ((1, _COMPASS[word]),)
    if joined := _JOINED.fullmatch(word):
        return (0, _folded(joined[1])), *_pieces(joined[2])
    return ((0, _folded(_OTHERS.get(word, word))),)


def postcode_key(words: Sequence[str]) -> str:
    """A spreadsheet drops leading zeros, and the last four digits of a ZIP+4 code are seldom mapped."""
    return re.sub(r"(?<=\d{5})-\d{4}$", "", "".join(words)).replace("-", "").lstrip("0")


def is_number(word: str) -> bool:
    return word[:1].isdigit() and word[-1].isdigit()


def is_suffix(word: str) -> bool:
    """Whether this may be the rest of a house number, as in ``12 b`` or ``4 bis``."""
    return (len(word) == 1 and word.isalpha()) or word in ("bis", "ter")


def leading_number(number: str) -> int:
    """12 for ``12b`` and for ``12-16``."""
    return int(re.split(r"\D", number)[0] or 0)


@lru_cache(maxsize=100_000)
def house_numbers(text: str) -> tuple[str, ...]:
    """The numbers that a map's house answers to: ``12 B`` is 12b, ``2-6`` includes 4, ``1;3`` is both."""
    found: list[str] = []
    for part in " ".join(tokens(text)).split(COMMA):
        number, suffix, *_ = *part.split(), "", ""
        if is_number(number) and (not found or len(part.split()) <= 1 + is_suffix(suffix)):  # not "5th floor"
            found.append(number.lstrip("0") + (suffix if is_suffix(suffix) else ""))
            if (ends := _RANGE.fullmatch(number)) and 0 < (width := int(ends[2]) - int(ends[1])) <= 40:
                found += map(str, range(int(ends[1]), int(ends[2]) + 1, 1 if width % 2 else 2))
    return tuple(found)

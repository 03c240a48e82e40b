"""What a column hints at without stating a rule: enough for a warning, too little to stop the run."""

import re

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.columns import SheetColumn, sample
from raysolve.io.formats.tables.vocabulary import is_number
from raysolve.io.formats.tables.windows import mentions_time
from raysolve.io.formats.tables.words import fold, most, spaced
from raysolve.io.messages import some

CANCELLATION = re.compile(r"cancel|storn|annul|anulad|do not deliver", re.IGNORECASE)
_COLLECTION = re.compile(r"\bpick[- ]?up\b|click (&|and) collect|selbstabhol", re.IGNORECASE)
_ORIGIN = re.compile(r"(pick ?up|origin|collection) (lat|latitude|lon|lng|longitude|address|location)")
_COLLECTED = re.compile(r"(pick ?ups?|returns?|collections?|empties)( \w+)?")
_EQUIPMENT = re.compile(r"tail ?(lift|gate)|lift ?gate|hebebuhne|\badr\b|hazmat|hazard|fridge|reefer|crane")
_STAY = re.compile(r"\b(mins?|minutes|duration|(wait|waiting|load|loading) time)\b")
_SKILL = "to limit that, list it under a vehicle's skills"


def hint_of(column: SheetColumn, texts: list[str]) -> str | None:
    """Why the column may matter, given its different cells."""
    header, numbers = spaced(column.header), most(is_number, sample(texts))
    if cold := [text for text in texts if len(text) < 40 and fold(text) in words.COLD]:
        return f"any van may carry {some(cold)}; {_SKILL}"
    for what, found in (
        ("a cancellation", CANCELLATION.search),
        ("a time", mentions_time),
        ("a pickup", _COLLECTION.search),
    ):
        if cell := next(filter(found, texts), None):
            return f"it mentions {what}, as in {cell!r:.60}"
    if texts and _ORIGIN.fullmatch(header):
        return "every delivery is loaded at a depot"
    if numbers and _COLLECTED.fullmatch(header):
        return f"it may be what is collected; for kg, give {column.option('pickup_kg')}"
    if numbers and _STAY.search(header):
        return f"it may be time spent at the stop; if so, give {column.option('service_min')}"
    ticked = any(fold(text) in words.YES for text in sample(texts))
    if ticked and (_EQUIPMENT.search(header) or fold(header) in words.COLD):
        return f"any van may take the ticked rows; {_SKILL}"
    if most(_lists_weekdays, sample(texts)):
        return f"it holds days such as {texts[0]!r:.40}, and all rows are planned as one day"
    return None


def _lists_weekdays(text: str) -> bool:
    return bool(names := spaced(text[:80]).split()) and words.WEEKDAYS.issuperset(names)

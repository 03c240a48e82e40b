"""Looking up addresses: those of real maps, as a planner might type them and with typing errors."""

import argparse
import random
import re
import string
import time
import unicodedata
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.trials import markdown
from raysolve.io.addresses.gazetteer import Gazetteer
from raysolve.io.addresses.match import DOUBTFUL
from raysolve.io.messages import ProgressLog
from raysolve.io.roads.globe import apart_m
from raysolve.io.roads.osm.address_tags import NUMBER, STREET, AddressCollector, AddressTable, Entry
from raysolve.io.roads.osm.whole_map import load_map

_SHORT = {"straße": "str.", "Straße": "Str.", "Avenue": "Av.", "Boulevard": "Bd", "Rue": "R.", "platz": "pl."}
_TYPED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ß": "ss"})
_LAYOUTS = ("{0} {1}, {2} {3}", "{1} {0}, {3} {2}", "{0} {1} {3}", "{0}, {1}, {2}", "{3}, {0} {1}")


def restyled(street: str, rng: random.Random) -> str:
    """Abbreviated, without accents or in capitals, each by chance."""
    if rng.random() < 0.5:
        street = re.sub("|".join(_SHORT), lambda word: _SHORT[word[0]], street)
    bare = "".join(c for c in unicodedata.normalize("NFKD", street) if not unicodedata.combining(c))
    street = rng.choice([street, bare, street.translate(_TYPED_OUT)])
    return rng.choice([str, str, str.lower, str.upper])(street)


def mistyped(text: str, rng: random.Random) -> str:
    """With one letter dropped, doubled, changed, or swapped with the next."""
    k = rng.choice([k for k, letter in enumerate(text[:-1]) if letter.isalpha()])
    head, letter, tail, other = text[:k], text[k], text[k + 1 :], rng.choice(string.ascii_lowercase)
    return head + rng.choice([tail, 2 * letter + tail, other + tail, tail[0] + letter + tail[1:]])


def trial(table: AddressTable, errors: int, seed: int, hidden: str = "") -> dict[str, float]:
    """1,000 houses drawn at random. ``hidden`` takes those houses, or their streets, out of the map."""
    rng, texts = random.Random(seed), table.texts.tobytes().decode().split("\n")
    houses = np.flatnonzero((table.entries[STREET] > 0) & (table.entries[NUMBER] > 0)).tolist()
    rows = rng.choices(rng.sample(houses, len(houses) // 20) if hidden else houses, k=1000)
    addresses = []
    for street, *rest in ([texts[line] for line in table.entries[:, row]] for row in rows):
        street = restyled(street, rng)
        for _ in range(errors):
            street = mistyped(street, rng)
        addresses.append(rng.choice(_LAYOUTS).format(street, *rest))
    began = time.process_time()
    gazetteer = Gazetteer(_without(table, rows, hidden) if hidden else table)
    matches = [gazetteer.find(address) for address in addresses]
    seconds = time.process_time() - began
    off_m = apart_m(np.array([match.point or (np.nan, np.nan) for match in matches]), table.points[rows])
    warned = np.array([match.kind in DOUBTFUL for match in matches])
    return {
        "within 100 m, %": 100 * np.mean(off_m <= 100),
        "left out, %": 100 * np.mean(np.isnan(off_m)),
        "over 300 m, warned": np.sum((off_m > 300) & warned),
        "over 300 m, silent": np.sum((off_m > 300) & ~warned),
        "warned, %": 100 * warned.mean(),
        "CPU s": seconds,
    }


def _without(table: AddressTable, rows: list[int], hidden: str) -> AddressTable:
    key = table.entries[STREET].astype(np.int64) * 2**32 + table.entries[NUMBER] * (hidden == "house")
    kept = ~np.isin(key, key[rows])
    return table._replace(entries=table.entries[:, kept], points=table.points[kept])


def synthetic_state(seed: int) -> AddressTable:
    """A million houses in 1,000 towns. A fifth of the streets have one of a few names that recur."""
    rng, collector = random.Random(seed), AddressCollector()

    def word(syllables: int) -> str:
        parts = (
            rng.choice("bdfghklmnprstw") + rng.choice(["a", "e", "i", "o", "u", "en", "ar"]) for _ in range(9)
        )
        return "".join(list(parts)[:syllables]).title()

    common = [word(3) + "straße" for _ in range(100)]
    for number in range(1000):
        town, own = word(4), [word(4) + rng.choice(["straße", "weg", " Allee"]) for _ in range(40)]
        for k, street in enumerate(own + rng.sample(common, 10)):
            for house in range(1, 21):
                point = number % 32 * 0.06 + house * 0.0002, number // 32 * 0.06 + k * 0.0005
                collector.add(Entry(street, str(house), str(10_000 + 7 * number), town), point)
    return collector.table()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", type=Path, nargs="*", help="OpenStreetMap extracts")
    parser.add_argument("--synthetic", action="store_true", help="add a synthetic state, for the time")
    parser.add_argument("--seed", type=int, default=1)
    options, rows = parser.parse_args(), {}
    trials: dict[str, Callable[[AddressTable], dict[str, float]]] = {
        "no error": lambda table: trial(table, 0, options.seed),
        "one error": lambda table: trial(table, 1, options.seed),
        "two errors": lambda table: trial(table, 2, options.seed),
        "house not on the map": lambda table: trial(table, 0, options.seed, "house"),
        "street not on the map": lambda table: trial(table, 0, options.seed, "street"),
    }
    for path in options.maps:
        table = load_map(str(path), ProgressLog()).addresses
        rows |= {f"{path.name.partition('.')[0]}, {name}": run(table) for name, run in trials.items()}
    if options.synthetic:
        rows["a synthetic state, one error"] = trials["one error"](synthetic_state(options.seed))
    print(markdown(pd.DataFrame.from_dict(rows, orient="index").rename_axis("1,000 addresses"), 1))


if __name__ == "__main__":
    main()

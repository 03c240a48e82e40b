"""Seeded damage to a good file, for the parsers to survive."""

import os
import re

ROUNDS = int(os.environ.get("RAYSOLVE_FUZZ_ROUNDS", 60))
_TOKEN = re.compile(r'"[^"]*"|[\w.]+|\s+|.')
_ODD = [
    *("0", "-1", "1", "2", "0.5", "1e99", "1e-99", "999999999999", "9" * 400, "nan", "inf", "", "²", "\x1b"),
    *("null", "true", "[]", "{}", '""', '"x"', "[[]]", "[1]", '{"a":1}', "\n", ",", ":", "<", "/", '"'),
]


def damaged(text, rng):
    """The text with a few words replaced, or with a line lost or repeated, or cut short."""
    if rng.random() < 0.2:
        lines = text.splitlines(keepends=True)
        k = rng.randrange(len(lines))
        return rng.choice(
            ["".join(lines[:k] + lines[k + 1 :]), "".join(lines[: k + 1] + lines[k:]), text[:-k]]
        )
    tokens = _TOKEN.findall(text)
    words = [k for k, token in enumerate(tokens) if token[0].isalnum() or token[0] == '"']
    for k in rng.choices(words, k=rng.choice([1, 1, 2, 3])):
        tokens[k] = rng.choice(_ODD) if rng.random() < 0.7 else tokens[rng.choice(words)]
    return "".join(tokens)

"""The one exception that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Each of ``problems`` reads ``place: cause``, outermost place first."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def within(self, place: str) -> "InputError":
        """The same problems, each led by the file or the part of a file that holds it."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


def suggest(word: str, known: Iterable[str]) -> str:
    """A hint to follow 'unknown ...': the nearest known word, or the choices."""
    choices = list(known)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(choices)}"


def require_kind(name: str, value: object, *kinds: type) -> None:
    """For the arguments of public functions, where a wrong type would fail far from its cause."""
    if not isinstance(value, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{name}: must be of type {wanted}, not {type(value).__name__}")

"""Small YAML or JSON files: vehicles, traffic, jobs."""

import re
from typing import Any, ClassVar

import yaml

from raysolve.io.documents import MAX_NESTING, parse_json
from raysolve.io.files import MB, PathLike, decode, read_bytes
from raysolve.model.errors import InputError

MAX_SETTINGS_BYTES = 1 * MB
MAX_VALUES = 200_000
_TAG = "tag:yaml.org,2002:"


class _Loader(yaml.SafeLoader):
    """Plain values as JSON would read them: 9:30 and 007 stay text, and 1e3 is a number."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _kind, _form in {
    "null": r"~|null|Null|NULL|",
    "bool": r"(?i:true|false|yes|no)",
    "int": r"[-+]?(?:0|[1-9][0-9_]{0,30})",
    "float": r"[-+]?(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"(?:{_form})$"), None)


def read_settings(path: PathLike) -> Any:
    """The content of a YAML or JSON file. Problems do not name the file: see ``located``."""
    text, guessed = decode(read_bytes(path, MAX_SETTINGS_BYTES))
    if guessed:
        raise InputError("is not Unicode text: save it as UTF-8")
    return parse_json(text) if str(path).lower().endswith(".json") else parse_yaml(text)


def parse_yaml(text: str) -> Any:
    """One YAML document, without repeated keys, and of bounded size once its aliases are expanded."""
    try:
        loader = _Loader(text.replace("\u00a0", " "))
        if (root := loader.get_single_node()) is None:
            raise InputError("is empty")
        _check(root)
        return loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{where}not valid YAML: {error.problem}") from None
    except RecursionError:
        raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        # PyYAML raises the last three for a value that does not fit its !!tag.
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _check(root: yaml.Node) -> None:
    pending, seen = [(root, 1)], 0
    while pending:
        node, depth = pending.pop()
        if isinstance(node, yaml.ScalarNode):
            continue
        if depth > MAX_NESTING:
            raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _check_keys(node)
            children = [child for pair in node.value for child in pair]
        if (seen := seen + len(children)) > MAX_VALUES:
            raise InputError(f"holds more than the limit of {MAX_VALUES:,} values")
        pending += [(child, depth + 1) for child in children]


def _check_keys(mapping: yaml.MappingNode) -> None:
    keys = set()
    for key in (key for key, _ in mapping.value if isinstance(key, yaml.ScalarNode)):
        if key.value in keys:
            raise InputError(f"line {key.start_mark.line + 1}: key {key.value!r:.60} appears more than once")
        keys.add(key.value)

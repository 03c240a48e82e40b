"""Small inputs that the format tests share."""

import re
import shlex
from pathlib import Path

import pytest
from openpyxl import Workbook

import raysolve
from raysolve.io.messages import sort_notes

EXAMPLES = Path(__file__).parents[2] / "examples"
SAVED = Path(__file__).parent / "saved"
TABLE = """\
id,lat,lon,demand_kg,service_min,earliest,latest,address
depot,1.3,103.8,,,,18:00,
00731,1.35,103.85,12.5,5,09:00,13:30,Café Zoë
B,1.25,103.9,1200,10,,,
"""
VRP = """\
NAME : tiny-n4-k1
COMMENT : no EOF here, and no DEMAND_SECTION
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 2.5
3 3 4
4 1 1
DEMAND_SECTION
1 0
2 4
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """\
S2

VEHICLE
NUMBER     CAPACITY
  3         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0    0      0     0    100     0
    1      2    2     10    20     30     5
    2    1.5    0     10     0     27     5
"""


def put(folder, content, name="input.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(folder, edit=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(folder / "input.xlsx")
    return folder / "input.xlsx"


def refusal(path, **options):
    """The message with which reading the file fails."""
    with pytest.raises(raysolve.InputError) as caught:
        raysolve.read(path, **options)
    return str(caught.value)


def advice(message, choice=0):
    """The options that a message offers, as keywords. Of those that stand apart, ``choice`` picks one run."""
    option = r"--([a-z-]+) ('[^']*'|[^\s',;]*=[^\s,;]*[^\s,;.])"
    options = {}
    for name, value in re.findall(
        option, [run[0] for run in re.finditer(f"(?:{option} ?)+", message)][choice]
    ):
        options.setdefault(name.replace("-", "_"), []).extend(shlex.split(value))
    return options


def day(folder, header, *rows, depot=""):
    """A depot and stops A, B, ... of 10 kg, with further columns. Cells are parted by ``|``."""
    lines = [f"id|lat|lon|kg|{header}", f"depot|52|13||{depot}"]
    lines += [f"{chr(65 + k)}|52.{k + 1}|13|10|{cells}" for k, cells in enumerate(rows)]
    return put(folder, "\n".join(lines))


def fleet_file(folder, *vehicles):
    """Built-in vans, each with some more keys in YAML."""
    return put(folder, "".join(f"- {{base: van, {keys}}}\n" for keys in vehicles), "fleet.yaml")


def warnings_of(instance):
    return " ".join(sort_notes(instance.notes).warnings)

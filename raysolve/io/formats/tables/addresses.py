"""Positions for the rows of an order sheet that have only an address."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from raysolve.io.addresses.match import DOUBTFUL, NOT_FOUND, Match, Point, tally
from raysolve.io.files import is_url
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.address_columns import HOUSE_NUMBER, AddressColumns
from raysolve.io.formats.tables.depots import is_position
from raysolve.io.formats.tables.ids import pickup_id
from raysolve.io.formats.tables.known_positions import KnownPosition, address_key, read_positions
from raysolve.io.formats.tables.positions import (
    GLOBE,
    has_position,
    read_position,
    settle_position,
)
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table
from raysolve.io.formats.tables.vocabulary import FROM
from raysolve.io.messages import Problems, listed
from raysolve.io.roads.unplaced import LOOKUP
from raysolve.model.errors import InputError
from raysolve.model.places import Place

_TOLD = 20  # doubtful addresses that get a line each; the others are only named
_NAMED = 30  # in one line
_HOW_TO_LOOK_UP = (
    "To look up the addresses, give a map with --roads MAP.osm.pbf, your own Nominatim or Photon with "
    "--geocoder URL, or a sheet of known ones with --positions FILE"
)
_NAME_THE_ADDRESS = "If a column holds addresses, name it with --column address=HEADER"


class Addresses:
    """Settles a table's position, looks up the rows that lack one, and tells how that went.

    An order that cannot be placed keeps no position, and is left unserved. Any other place stops the run.
    """

    def __init__(self, table: Table, options: ReadOptions, hint: str) -> None:
        self.table, self.options = table, options
        self.map_file = None if is_url(options.roads or "") else options.roads
        self.can_look_up = bool(self.map_file or options.geocoder or options.positions)
        self.of_row: dict[int, str] = {}  # the address of each row that is looked up
        self.of_pickup: dict[int, str] = {}  # and that of the pickup in such a row
        self.matches: dict[str, Match] = {}
        self.depot = ""  # the address that --depot gives
        columns = self._columns()
        if columns.parts:
            hint = _HOW_TO_LOOK_UP
        elif self.can_look_up:
            hint += f". {_NAME_THE_ADDRESS}"
        optional = bool(options.distances or (self.can_look_up and columns.parts))
        self.position = settle_position(table, optional=optional, hint=hint)
        if not (self.position or options.distances):
            self.position = GLOBE
        self.columns = self._columns()  # again: one called Address may have turned out to hold positions
        self.pickup_columns = AddressColumns(table, options.column, of_pickup=True)
        is_wanted = self.can_look_up or any(FROM + key in table.columns for key in (*GLOBE, "position"))
        has_pickups = is_wanted and self.position == GLOBE and bool(self.pickup_columns.parts)
        # By row, the position of a pickup that the row gives by its address. None if the table has no such.
        self.pickups: dict[int, dict[str, float]] | None = {} if has_pickups else None

    def _columns(self) -> AddressColumns:
        table, columns = self.table, AddressColumns(self.table, self.options.column)
        numbers = [column.position for column, part in columns.parts.items() if part == HOUSE_NUMBER]
        if "id" in table.columns.keys() - table.assigned and table.columns["id"].position in numbers:
            del table.columns["id"]
            if table.rivals["id"]:
                table.adopt("id", table.rivals["id"].pop(0))
        return columns

    def look_up(self, ids: Sequence[str], known: Sequence[Place]) -> str | None:
        """Look up the table's rows. Returns ``--depot``, as a position if it was an address and not an id.

        ``known`` are the places of a day that the table adds to.
        """
        table, depot = self.table, self.options.depot
        if self.position != GLOBE or self.options.distances:
            return depot
        lacking = [row for row in table.rows if self.columns.parts and not has_position(table, row)]
        addresses = {row.number: self.columns.address(row) for row in lacking}
        self.of_row = {number: text for number, text in addresses.items() if text or self.can_look_up}
        if depot and " " in depot.strip() and depot.strip() not in ids and not is_position(depot):
            self.depot = depot.strip() if self.can_look_up else ""
        for row in table.rows if self.pickups is not None else ():
            if (address := self.pickup_columns.address(row)) and not has_position(table, row, FROM):
                self.of_pickup[row.number] = address
        if wanted := [*self.of_row.values(), *self.of_pickup.values(), *[self.depot] * bool(self.depot)]:
            self.matches = self._matches(wanted, list(self._points(known)))
        table.looked_up |= self._positions(self.of_row)
        if self.pickups is not None:
            self.pickups |= self._positions(self.of_pickup)
        if not self.depot:
            return depot
        if not (point := self.matches[self.depot].point):
            raise InputError(f"--depot: no row has that id, and {self._text(self.depot)}; give LAT,LON")
        return f"{point[1]:.7f},{point[0]:.7f}"

    def _positions(self, addresses: Mapping[int, str]) -> dict[int, dict[str, float]]:
        points = {number: self.matches[address].point for number, address in addresses.items()}
        return {number: {"lat": at[1], "lon": at[0]} if at else {} for number, at in points.items()}

    def _points(self, known: Sequence[Place]) -> Iterator[Point]:
        """Where the places are that need no lookup."""
        if is_position(self.options.depot or ""):
            lat, lon = map(float, str(self.options.depot).split(","))
            yield lon, lat
        yield from (
            (place.lon, place.lat) for place in known if place.lon is not None and place.lat is not None
        )
        for row in (row for row in self.table.rows if has_position(self.table, row)):
            with suppress(KeyError):  # a faulty cell is named when its row is read
                position = read_position(self.table, row, GLOBE, Problems())
                yield position["lon"], position["lat"]

    def _matches(self, addresses: Sequence[str], points: list[Point]) -> dict[str, Match]:
        options = self.options
        sheet = read_positions(options.positions, options.encoding) if options.positions else {}
        lacking = "it is not in --positions" if sheet else "nothing was given to look it up in"
        matches = dict.fromkeys(addresses, Match(NOT_FOUND, f"{lacking} (--roads MAP, --geocoder URL)"))
        matches |= {text: sheet[key].match for text in matches if (key := address_key(text)) in sheet}
        if "" in matches:
            matches[""] = Match(NOT_FOUND, "the row has neither a position nor an address")
        wanted = [address for address, match in matches.items() if address and not match.point]
        if wanted and (self.map_file or options.geocoder):
            from raysolve.io.addresses.lookup import look_up

            points += [match.point for match in matches.values() if match.point]
            matches |= look_up(wanted, points, self.map_file, options.geocoder)
        return matches

    def notes(self, row: Row, *, of_pickup: bool = False) -> dict[str, str]:
        """What a driver, and the plan's list of unserved orders, must know of a doubtful match."""
        addresses = self.of_pickup if of_pickup else self.of_row
        match = self.matches[addresses[row.number]] if row.number in addresses else None
        return {LOOKUP: f"{match.kind}: {match.found}"} if match and match.kind in DOUBTFUL else {}

    def tell(self, names: Mapping[int, str], orders: Sequence[Row]) -> list[KnownPosition]:
        """Add the table's notes and problems. Returns the rows for the sheet of positions."""
        table, of_orders = self.table, {row.number for row in orders}
        stops: dict[str, list[str]] = {self.depot: ["depot"]} if self.depot in self.matches else {}
        for row in (row for row in table.rows if row.number in self.of_row):
            address = self.of_row[row.number]
            stops.setdefault(address, []).append(names[row.number] or "depot")
            if not (self.matches[address].point or row.number in of_orders):
                fix = "a depot or a charger must be placed: correct its address, or give its lat and lon"
                table.problems.add(f"row {row.number}: {self._text(address)}; {fix}")
        for number in sorted(self.of_pickup.keys() & of_orders):
            stops.setdefault(self.of_pickup[number], []).append(pickup_id(names[number]))
        found = [KnownPosition(text, self.matches[text], tuple(ids)) for text, ids in stops.items() if ids]
        if found:
            used = [
                *(self.columns.parts if self.of_row else ()),
                *(self.pickup_columns.parts if self.of_pickup else ()),
            ]
            headers = ", ".join(repr(column.label) for column in used) or "--depot"
            table.say(f"Looked up the addresses in {headers}. {tally(each.match for each in found)}.")
            table.explained |= {column.position for column in used}
        doubtful = [each for each in found if each.match.kind in DOUBTFUL]
        self._warn("Left out", [each for each in doubtful if not each.match.point])
        self._warn("Check the position of", [each for each in doubtful if each.match.point])
        return [each for each in found if each.address]

    def _warn(self, lead: str, doubtful: Sequence[KnownPosition]) -> None:
        for address, _, stops in doubtful[:_TOLD]:
            self.table.warn(f"{lead} {listed(list(map(repr, stops)), len(stops))}: {self._text(address)}.")
        others = [f"{stop!r} ({match.kind})" for _, match, stops in doubtful[_TOLD:] for stop in stops]
        for start in range(0, len(others), _NAMED):
            self.table.warn(f"{lead} these too: {', '.join(others[start : start + _NAMED])}.")

    def _text(self, address: str) -> str:
        match = self.matches[address]
        return f"{address!r:.100}: {match.kind}: {match.found}" if address else match.found

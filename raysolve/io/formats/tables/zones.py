"""Times that carry a zone, such as 2030-01-02T08:00:00Z."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from raysolve.io.formats.tables.dates import readings
from raysolve.model.errors import InputError

NAMED_ZONE = r"z|utc|gmt|cest|cet|west|wet|eest|eet|bst|sgt|[ecmp][sd]t"
_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?")
_HOURS_AHEAD = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}


class Zones:
    """The zones of one table. Without ``local`` they must all be one, and times stay as written."""

    def __init__(self, local: str | None = None, day: str | None = None) -> None:
        self.local = None if local is None else _local_zone(local)
        self.day = day
        self.seen: str | None = None

    @property
    def is_utc(self) -> bool:
        """Whether times were left in UTC, which is seldom the clock that drivers go by."""
        return self.local is None and self.seen not in (None, "gmt", "wet") and _fixed(self.seen or "") == UTC

    def to_local(self, day: str | None, minutes: float, zone: str) -> tuple[str | None, float]:
        """The day and the minute on the local clock."""
        self.seen = self.seen or zone
        if self.local is None:
            if (_fixed(zone) or zone) != (_fixed(self.seen) or self.seen):
                others = f"other times are in {self.seen.upper()}"
                raise InputError(f"is in the zone {zone.upper()}, but {others}: give --time-zone")
            return day, minutes
        if (source := _fixed(zone)) is None:
            raise InputError(f"--time-zone cannot convert from {zone.upper()}: write it as an offset, +01:00")
        days = readings(day or self.day or "")
        if len(days) != 1 and (day or isinstance(self.local, ZoneInfo)):
            raise InputError("needs its date as YYYY-MM-DD, in the cell or with --date, to change its zone")
        midnight = datetime.combine(min(days, default=date(2000, 1, 1)), time(), source)
        try:
            moment = (midnight + timedelta(minutes=minutes)).astimezone(self.local)
        except OverflowError:
            raise InputError("is beyond the calendar") from None
        return day and str(moment.date()), moment.hour * 60 + moment.minute + moment.second / 60


def _fixed(zone: str) -> tzinfo | None:
    if zone in _HOURS_AHEAD:
        return timezone(timedelta(hours=_HOURS_AHEAD[zone]))
    if match := _OFFSET.fullmatch(zone):
        return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    return None


def _local_zone(name: str) -> tzinfo:
    try:
        return _fixed(name.lower()) or ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"--time-zone: unknown zone {name!r:.60}: give one such as Europe/Berlin, or an offset, +01:00"
        ) from None

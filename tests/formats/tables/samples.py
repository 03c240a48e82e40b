"""What the tests of order sheets share."""

from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.reading import read_orders
from raysolve.model.fields import clock_text
from tests.formats.samples import put


def shown(customer):
    windows = customer.windows or [(customer.earliest, customer.latest)]
    return " ".join("-".join("" if end is None else clock_text(end) for end in each) for each in windows)


def further_orders(folder, day, text, **options):
    """The orders of a sheet that ``replan`` adds to a day."""
    return read_orders(put(folder, text, "new.csv"), day, ReadOptions(**options)).instance

"""The MINLP as an AMPL ``.nl`` file, for other solvers."""

from io import StringIO
from pathlib import Path

from pyomo.repn.plugins.nl_writer import NLWriter

from raysolve.io.files import write_atomically
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode
from raysolve.solver.exact.minlp import Minlp
from raysolve.solver.exact.tour import NoPlanError

MAX_CUSTOMERS = 40  # the file grows with the cube of this


def write_nl(instance: Instance, path: Path, *, load: LoadMode = "real-time") -> None:
    """Write ``path``, and beside it the names of the constraints (``.row``) and variables (``.col``)."""
    try:
        model = Minlp(instance, load, MAX_CUSTOMERS).model
    except NoPlanError:
        raise InputError("plainly no plan serves every customer, so there is no model to write") from None
    texts = {suffix: StringIO() for suffix in (".nl", ".row", ".col")}
    NLWriter().write(model, *texts.values(), symbolic_solver_labels=True, linear_presolve=False)
    for suffix, text in texts.items():
        write_atomically(path.with_suffix(suffix), text.getvalue())

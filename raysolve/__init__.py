"""Energy-minimal electric-vehicle routing. The names in ``__all__`` are public; the rest is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from raysolve.evaluation.evaluate import check as check
    from raysolve.io.formats.json.instance_json import write_instance as write_instance
    from raysolve.io.formats.json.plan_json import read_plan as read_plan
    from raysolve.io.formats.json.plan_json import write_result as write_result
    from raysolve.io.formats.reading import read as read
    from raysolve.io.formats.tables.known_positions import write_positions as write_positions
    from raysolve.io.report.pages import write_driver_pages as write_driver_pages
    from raysolve.io.report.pages import write_report as write_report
    from raysolve.io.report.picture import draw_map as draw_map
    from raysolve.model.builtin import builtin_traffic as builtin_traffic
    from raysolve.model.builtin import builtin_vehicle as builtin_vehicle
    from raysolve.model.errors import InputError as InputError
    from raysolve.model.evaluation import Evaluation as Evaluation
    from raysolve.model.instance import Instance as Instance
    from raysolve.model.places import Charger as Charger
    from raysolve.model.places import Customer as Customer
    from raysolve.model.places import Depot as Depot
    from raysolve.model.plan import Plan as Plan
    from raysolve.model.plan import Route as Route
    from raysolve.model.plan import Visit as Visit
    from raysolve.model.result import Result as Result
    from raysolve.model.synthetic import generate as generate
    from raysolve.model.traffic import Profile as Profile
    from raysolve.model.vehicle import Break as Break
    from raysolve.model.vehicle import Cost as Cost
    from raysolve.model.vehicle import Power as Power
    from raysolve.model.vehicle import Vehicle as Vehicle
    from raysolve.solver.solving import solve as solve
    from raysolve.tools.calibration.calibrate import Calibration as Calibration
    from raysolve.tools.calibration.calibrate import calibrate as calibrate
    from raysolve.tools.comparison import compare as compare
    from raysolve.tools.replanning.final_plan import Replanned as Replanned
    from raysolve.tools.replanning.replan import replan as replan

__version__ = "0.1.0"

# Imported on first use, so that `raysolve --help` does not wait for NumPy, Numba or Ray.
_HOMES = {
    "Break": "model.vehicle",
    "Calibration": "tools.calibration.calibrate",
    "Charger": "model.places",
    "Cost": "model.vehicle",
    "Customer": "model.places",
    "Depot": "model.places",
    "Evaluation": "model.evaluation",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Plan": "model.plan",
    "Power": "model.vehicle",
    "Profile": "model.traffic",
    "Result": "model.result",
    "Route": "model.plan",
    "Vehicle": "model.vehicle",
    "Visit": "model.plan",
    "builtin_traffic": "model.builtin",
    "builtin_vehicle": "model.builtin",
    "calibrate": "tools.calibration.calibrate",
    "check": "evaluation.evaluate",
    "solve": "solver.solving",
    "compare": "tools.comparison",
    "draw_map": "io.report.picture",
    "generate": "model.synthetic",
    "write_driver_pages": "io.report.pages",
    "write_report": "io.report.pages",
    "replan": "tools.replanning.replan",
    "Replanned": "tools.replanning.final_plan",
    "read": "io.formats.reading",
    "read_plan": "io.formats.json.plan_json",
    "write_instance": "io.formats.json.instance_json",
    "write_positions": "io.formats.tables.known_positions",
    "write_result": "io.formats.json.plan_json",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'raysolve' has no attribute {name!r}")
    return getattr(import_module(f"raysolve.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

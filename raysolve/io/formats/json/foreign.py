"""Other solvers' input files, told apart from a damaged instance."""

from typing import Any

from raysolve.model.errors import InputError

# The keys that each solver's input has; a dot leads into an object, or into the first entry of a list.
_SOLVERS = (
    ("GraphHopper", "vehicles.vehicle_id"),
    ("GraphHopper", "vehicles services"),
    ("VROOM", "vehicles jobs"),
    ("Google Route Optimization", "model.shipments"),
    ("Google Route Optimization", "vehicles shipments.deliveries"),
    ("VROOM", "vehicles shipments"),
    ("vrp-cli or HERE Tour Planning", "plan.jobs fleet"),
    ("NVIDIA cuOpt", "task_data fleet_data"),
    ("Timefold", "vehicles visits"),
    ("Timefold", "modelInput"),
    ("Routific", "fleet visits"),
    ("Nextmv", "vehicles stops"),
    ("OR-Tools", "num_vehicles"),
    ("PyVRP", "clients vehicle_types"),
)
_WAY_OUT = (
    "raysolve needs each vehicle's mass and power, which it lacks. Put the stops in a table with the columns "
    "id, lat, lon and demand_kg, and any earliest, latest and service_min; give the vehicles with --vehicle"
)


def solver_of(document: Any) -> str | None:
    """The solver whose input this is, if it is not ours."""
    if not isinstance(document, dict) or document.keys() >= {"customers", "fleet"}:
        return None
    return next((name for name, keys in _SOLVERS if all(_has(document, key) for key in keys.split())), None)


def refuse_foreign(document: Any) -> None:
    if solver := solver_of(document):
        raise InputError(f"is input for {solver}, not an instance: {_WAY_OUT}")


def _has(value: Any, path: str) -> bool:
    for key in path.split("."):
        value = value[0] if isinstance(value, list) and value else value
        if not (isinstance(value, dict) and key in value):
            return False
        value = value[key]
    return True

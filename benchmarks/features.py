"""What a lighter vehicle type and a free departure save, at equal run time."""

from dataclasses import replace

from benchmarks.cases import find
from benchmarks.trials import Trial, arguments, markdown, run_all
from raysolve import Vehicle


def lighter(van: Vehicle) -> Vehicle:
    """An assumed small van: 60% of the mass and rolling resistance, 75% of the drag, half the payload."""
    power = replace(van.power, r=0.6 * van.power.r, s=0.6 * van.power.s, c=0.75 * van.power.c)
    sizes = {"mass_kg": 0.6 * van.mass_kg, "capacity_kg": van.capacity_kg / 2, "battery_kwh": 40}
    return replace(van, name="small-van", power=power, **sizes)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=5.0)
    options = parser.parse_args()
    (case,) = find(options.data, "sg-windows-114.json")
    van = case.read().fleet[0]
    mixed, late = {"fleet": [van, lighter(van)]}, {"latest_start": "11:00"}
    variants = {
        "as it is": None,
        "with a lighter type": mixed,
        "leaving by 11:00": late,
        "both": mixed | late,
    }
    trials = [
        Trial(case, name, options.seconds, seed, changes=changes)
        for seed in range(1, options.seeds + 1)
        for name, changes in variants.items()
    ]
    rows = run_all(trials, options.out / "features.jsonl")
    table = rows.cost.where(rows.feasible).groupby(rows.solver, sort=False).mean().to_frame("kWh")
    table["saved, %"] = 100 * (1 - table.kWh / table.kWh["as it is"])
    print(markdown(table.rename_axis(case.name)))


if __name__ == "__main__":
    main()

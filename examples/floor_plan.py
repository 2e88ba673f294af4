"""Plan a made-up furniture workshop, from its products' routings and its departments' areas."""

from itertools import product
from pathlib import Path

import qaprs

workshop = Path(__file__).parent / "workshop"
plan = qaprs.floor_plan(
    workshop / "routings.csv",
    workshop / "areas.csv",
    rows=13,
    columns=20,
    cell_area=9,  # 3 m by 3 m
    blocked=product(range(5), range(15, 20)),  # the yard, which makes the hall an L
    fixed={"Receiving": (12, 0), "Dispatch": (12, 19)},  # at the two doors
    seed=0,
)

for department, (row, column) in zip(plan.departments, plan.centroids, strict=True):
    print(f"{department:13} {3 * column + 1.5:4.1f} m east, {3 * row + 1.5:4.1f} m south")
print(f"Pallet metres a week: {plan.cost:.0f}")

qaprs.plot.floor_plan(plan).figure.savefig("workshop.png")

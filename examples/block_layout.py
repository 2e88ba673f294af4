"""Rearrange a made-up furniture workshop as true rectangles, starting from today's."""

from pathlib import Path

import qaprs

workshop = Path(__file__).parent / "workshop"
layout = qaprs.block_layout(
    workshop / "routings.csv",
    workshop / "rooms.csv",  # which fixes the two doors, and the sides of the spray booth
    width=60,
    depth=39,
    max_aspect=3,
    blocked=[(45, 24, 15, 15)],  # the yard
    far=[("Office", "Saws", 25)],  # for the noise
    start=workshop / "today.csv",
    iterations=100_000,
    seed=0,
)

for department, (x, y, width, depth) in zip(layout.departments, layout.rectangles, strict=True):
    print(f"{department:13} {width:4.1f} x {depth:4.1f} m, at {x:4.1f} m east, {y:4.1f} m north")
print(f"Pallet metres a week: {layout.cost:.0f}")

layout.write("workshop.csv")
qaprs.plot.floor_plan(layout).figure.savefig("workshop.png")

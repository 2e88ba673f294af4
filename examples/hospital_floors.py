"""Lay out a made-up hospital on three floors, with nine rules from a table."""

from pathlib import Path

import qaprs

hospital = Path(__file__).parent / "hospital"
files = hospital / "trips.csv", hospital / "rooms.csv"  # a flight of stairs counts as 30 m
at_street_level = {"Reception": "Ground", "Emergency": "Ground", "Stores": "Ground"}

problem = qaprs.read(*files, rules=hospital / "rules.csv", allowed=at_street_level)
result = qaprs.solve(problem, seed=0)
for department, room in sorted(result.mapping.items(), key=lambda pair: pair[1]):
    print(f"{room} {department}")
qaprs.plot.layout(problem, result).figure.savefig("hospital.png")

without_rules = qaprs.solve(qaprs.read(*files), seed=0)
print(f"The rules cost {result.cost / without_rules.cost - 1:.0%} more walking. Without them,")
print(*problem.violations(without_rules.assignment), sep="\n")

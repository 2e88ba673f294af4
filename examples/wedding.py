"""Seat the guests of a made-up wedding, so that friends share a table."""

import numpy as np

import qaprs

# The seats that each party takes.
parties = {
    **{"Bride": 1, "Groom": 1, "Her parents": 2, "His mother": 1, "His father": 1, "Granny": 1},
    **{"Aunt's family": 4, "Uncle's family": 5, "Cousins": 3, "Sister": 2, "Brother": 2},
    **{"Best man": 1, "Bridesmaid": 2, "Flatmates": 3, "Choir": 4, "Rowers": 3, "Neighbours": 2},
}
fondness = [
    *(("Bride", "Her parents", 5), ("Bride", "Bridesmaid", 4), ("Bride", "Sister", 3)),
    *(("Groom", "His mother", 5), ("Groom", "His father", 5), ("Groom", "Best man", 4)),
    *(("Granny", "Aunt's family", 4), ("Granny", "Her parents", 3), ("Cousins", "Sister", 2)),
    *(("Uncle's family", "His father", 3), ("Brother", "His mother", 3), ("Choir", "Sister", 2)),
    *(("Aunt's family", "Cousins", 4), ("Rowers", "Best man", 3), ("Rowers", "Brother", 2)),
    *(("Flatmates", "Bridesmaid", 3), ("Flatmates", "Choir", 2), ("Neighbours", "Granny", 1)),
    ("Uncle's family", "Neighbours", 2),
]
tables = ["Top table", "Oak", "Elm", "Ash", "Yew"]

problem = qaprs.Problem(
    fondness,
    np.eye(len(tables), dtype=int),  # a pair counts only at one table
    maximize=True,
    sites=tables,
    sizes=parties,
    capacity=9,
    min_load=6,
    fixed={"Bride": "Top table"},
    together=[["Bride", "Groom", "Best man"]],
    apart=[["His mother", "His father"], ["Aunt's family", "Uncle's family"]],
)
result = qaprs.solve(problem, seed=0)
for table, seats in result.loads.items():
    guests = [party for party, own in result.mapping.items() if own == table]
    print(f"{table} ({seats} seats): {', '.join(guests)}")
print(f"Fondness: {result.cost}")

"""How much does a made-up machine shop save, if only k of its departments may move?"""

from pathlib import Path

import matplotlib.pyplot as plt

import qaprs

plant = Path(__file__).parent / "plant"
files, today = (plant / "trips.csv", plant / "bays.csv"), plant / "today.csv"
problems = [qaprs.read(*files, current=today, max_moves=k) for k in range(13)]
results = qaprs.solve_many(problems, seed=0)
savings = [100 * (1 - result.cost / results[0].cost) for result in results]
for k, (result, saving) in enumerate(zip(results, savings, strict=True)):
    print(f"{k:2} moves save {saving:4.1f}%  {', '.join(result.moves)}")

figure, (curve, layout) = plt.subplots(
    1, 2, figsize=(13, 4.5), width_ratios=(1, 2), layout="constrained"
)
curve.plot(savings, "o-")
curve.set(xlabel="departments that may move", ylabel="saving in travel, %")
qaprs.plot.layout(problems[4], results[4], layout)
figure.savefig("few-moves.png")

"""Match the two halves of a generated brain, and plot how often a pair is right by its confidence.

Usage: python brain_halves.py [NEURONS [SECONDS]]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import qaprs

neurons = int(sys.argv[1]) if sys.argv[1:] else 200
seconds = float(sys.argv[2]) if sys.argv[2:] else None

# The plan that both halves follow. Neurons come in types, and those of one type are wired alike,
# some of them almost the same. Most connections are weak, while a few have a hundred synapses.
rng = np.random.default_rng(0)
types = neurons // 2
type_of = rng.integers(types, size=neurons)
by_type = (rng.random((types, types)) < 5 / types) * rng.lognormal(0.7, 1.1, (types, types))
individuality = rng.uniform(0, 0.6, types)[type_of]
is_kept = rng.random((neurons, neurons)) > np.minimum.outer(individuality, individuality)
plan = by_type[np.ix_(type_of, type_of)] * is_kept


def half():
    """Its counts of synapses stray from the plan, and it has some chance contacts of its own."""
    planned = rng.poisson(plan * rng.lognormal(0, 0.3, plan.shape))
    return planned + (rng.random(plan.shape) < 1 / neurons)


twin = rng.permutation(neurons)  # neuron i on the left is neuron twin[i] on the right
left, right = half(), np.empty(plan.shape, int)
right[np.ix_(twin, twin)] = half()

matching = qaprs.match(left, right, agreement="min", time_limit=seconds, seed=0)
ranked = sorted(matching.mapping, key=matching.confidence.get, reverse=True)
confidence = np.array([matching.confidence[neuron] for neuron in ranked])
is_right = np.array([matching.mapping[neuron] == twin[neuron] for neuron in ranked])
print(f"{matching.overlap:,} of {left.sum():,} synapses matched")
print(f"{is_right.mean():.0%} of all pairs are right")
print(f"{is_right[: neurons // 2].mean():.0%} of the surer half are right")

# Pairs of equal confidence are kept or dropped together.
kept = np.flatnonzero(np.diff(confidence, append=-1)) + 1
precision = is_right.cumsum()[kept - 1] / kept
figure, panel = plt.subplots(figsize=(7, 4), layout="constrained")
for label, share, colour in (
    ("precision: the share of the kept pairs that are right", precision, "#1f6fb2"),
    ("the share of all pairs that are kept", kept / neurons, "#9aa4b0"),
):
    panel.step(confidence[kept - 1], 100 * share, colour, where="post", linewidth=2, label=label)
panel.set(xlabel="the least confidence at which a pair is kept", ylabel="%", ylim=(0, 103))
panel.set_title(f"The two halves of a brain, with {neurons:,} neurons each")
panel.spines[["top", "right"]].set_visible(False)
figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
figure.savefig("confidence.png", dpi=110)

"""Design a keyboard with two costs: how far the fingers reach, and one finger typing twice running.

Usage: python keyboard_layout.py [TEXT_FILE]
"""

import sys
from itertools import pairwise
from pathlib import Path
from string import ascii_lowercase as letters

import numpy as np

import qaprs

SAMPLE = """When you type with both hands, each finger rests on the middle row and reaches for the
keys above and below it. The usual order of the keys was made for a machine with levers, and it
gives many common pairs of letters to just one finger. Give this program a few pages of your own
writing, and it will quickly work out how much of that effort a better layout would save. Expect a
strange result, as the size of the sample decides where the rare letters go."""
SAME_FINGER = 4  # as much effort as a reach of so many keys

text = (Path(sys.argv[1]).read_text(encoding="utf-8") if sys.argv[1:] else SAMPLE).lower()
pairs = np.zeros((26, 26), int)
for first, second in pairwise(text):
    if first in letters and second in letters:
        pairs[letters.index(first), letters.index(second)] += 1

rows = ["qwertyuiop", "asdfghjkl", "zxcvbnm"]
row, column = np.array([(at, k) for at in range(3) for k in range(len(rows[at]))]).T
finger = np.array([0, 1, 2, 3, 3, 6, 6, 7, 8, 9])[column]  # named by the column where it rests
reach = np.hypot(row - 1, column - finger)
# Two strokes of one hand must wait for each other, and those of different hands overlap.
is_same_hand = (finger[:, None] < 5) == (finger < 5)
travel = np.where(is_same_hand, reach[:, None] + reach, np.maximum(reach[:, None], reach))
is_same_finger = (finger[:, None] == finger) & ~np.eye(26, dtype=bool)

terms = {"same finger": (pairs, SAME_FINGER * is_same_finger)}
problem = qaprs.Problem(pairs, travel, terms=terms, facilities=list(letters))
result = qaprs.solve(problem, seed=0)

letter_at = [letters[letter] for letter in np.argsort(result.assignment)]
print(" ".join(letter_at[:10]), " ".join(["", *letter_at[10:19]]), sep="\n")
print(" ", *letter_at[19:])
qwerty = problem.parts(["".join(rows).index(letter) for letter in letters])
print(f"{1 - result.parts['flow'] / qwerty['flow']:.0%} less travel than QWERTY")
print(f"{1 - result.parts['same finger'] / qwerty['same finger']:.0%} fewer pairs on one finger")

"""Pictures of a result. They need the extra ``plot``, and import matplotlib when one is drawn.

Each gives the axes that it drew on, so ``axes.figure.savefig("picture.png")`` saves it.
"""

from qaprs.plot._history import history
from qaprs.plot._layout import layout
from qaprs.plot._plan import floor_plan

__all__ = ["floor_plan", "history", "layout"]

"""Pictures of a result. They need matplotlib, which is imported when one is drawn."""

from qaprs.plot._history import history
from qaprs.plot._layout import layout
from qaprs.plot._plan import floor_plan

__all__ = ["floor_plan", "history", "layout"]

"""The errors that the core raises by name."""


class OutOfMemory(MemoryError, ValueError):
    """The work needs more memory, or more threads, than the process can have.

    It is a `ValueError` too, since work that is refused before it starts is a bad request.
    """

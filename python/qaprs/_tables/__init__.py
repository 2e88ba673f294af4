"""Recognising tables among cells, whether those came from a file or from a frame."""

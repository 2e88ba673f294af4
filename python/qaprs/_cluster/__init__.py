"""Runs on an executor. Every task is a short run of the core, on one thread."""

"""Runs on an executor. Every task is an ordinary one-thread run of the core, cut short."""

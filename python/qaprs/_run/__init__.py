"""A run of the core: its request, its progress and its checkpoint."""

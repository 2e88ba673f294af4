"""A run of the core: its request, its progress, its checkpoint, and its rounds on a cluster."""

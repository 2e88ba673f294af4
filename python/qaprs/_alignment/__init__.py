"""From the graphs and the keywords of `match` to the core's problem, and from its answer back."""

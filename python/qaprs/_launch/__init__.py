"""From an assignment to the files that partitioners and launchers read."""

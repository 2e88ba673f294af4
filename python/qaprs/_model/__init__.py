"""What a `Problem` holds, and the checks that turn the caller's data into it."""

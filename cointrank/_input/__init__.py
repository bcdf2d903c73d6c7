"""From what a user has to a checked float64 copy with its labels."""

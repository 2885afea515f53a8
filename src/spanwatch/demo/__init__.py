"""A simulated monitoring campaign, written as ordinary logger files."""

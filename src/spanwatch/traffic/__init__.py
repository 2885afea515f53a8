"""Trains, influence lines and weights, all found from strain."""

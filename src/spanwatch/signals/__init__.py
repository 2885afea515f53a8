"""Sampled signals: stress from strain, events, sensor health and the static part."""

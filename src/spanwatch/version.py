"""The release, for packaging and provenance."""

__version__ = "0.1.0"

"""The bridge file."""

from spanwatch.config.bridge import Bridge, load_bridge

__all__ = ["Bridge", "load_bridge"]

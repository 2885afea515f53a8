"""Where everything is kept: one interface for folders and buckets."""

from spanwatch.store.store import FORMAT, DamagedObject, Store

__all__ = ["FORMAT", "DamagedObject", "Store"]

"""Notes of damaged objects, which ask the stages that made them to make them again."""

from spanwatch.store.store import Store

FOLDER = "damaged"


def mark_damaged(store: Store, digest: str) -> None:
    store.write(f"{FOLDER}/{digest}", b"damaged")


def marked_damaged(store: Store) -> set[str]:
    return set(store.names(FOLDER))


def clear_marks(store: Store) -> None:
    store.remove_folder(FOLDER)

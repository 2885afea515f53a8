"""Small tables as Parquet bytes, and files that carry their own checksum."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from spanwatch.hashing import digest_of

_SEAL_LENGTH = len(digest_of(b"")) + 1


def arrow_to_parquet(table: pa.Table, **options: object) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", **options)
    return sink.getvalue().to_pybytes()


def parquet_to_arrow(data: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(data), pre_buffer=False).read(use_threads=False)


def to_parquet(table: pd.DataFrame) -> bytes:
    return arrow_to_parquet(pa.Table.from_pandas(table, preserve_index=False).combine_chunks())


def from_parquet(data: bytes) -> pd.DataFrame:
    return parquet_to_arrow(data).to_pandas()


def seal(data: bytes) -> bytes:
    """`data` behind a line with its digest, for files whose name cannot be that digest."""
    return digest_of(data).encode() + b"\n" + data


def unseal(sealed: bytes | None) -> bytes | None:
    """What was sealed, or None if it is absent or damaged."""
    if sealed is None:
        return None
    data = sealed[_SEAL_LENGTH:]
    return data if sealed[:_SEAL_LENGTH] == digest_of(data).encode() + b"\n" else None

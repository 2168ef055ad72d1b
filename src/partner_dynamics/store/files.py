"""Atomic writes, and Parquet files that say what they are."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from partner_dynamics.errors import StoreError
from partner_dynamics.version import __version__

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT = 1
_KEY = b"partner_dynamics"


@contextmanager
def atomic(path: str | Path) -> Iterator[IO[bytes]]:
    """A file that appears under its name only once it is whole."""
    path = Path(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise StoreError(
            f"cannot write '{path}': {error.strerror or error}. Finished results are kept; "
            "mend that and run again"
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as file:
        file.write(text.encode())


def stamped(header: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "version": __version__, **header}


def check_format(path: str | Path, header: Any) -> None:
    if not isinstance(header, dict) or not isinstance(header.get("format"), int):
        raise StoreError(
            f"'{path}' was not written by partner-dynamics; move it away and run again"
        )
    if header["format"] > FORMAT:
        raise StoreError(
            f"'{path}' has format {header['format']}, from partner-dynamics "
            f"{header.get('version')}; this is {__version__}, which reads up to format {FORMAT}. "
            "Upgrade to open it"
        )


def write_table(path: str | Path, table: "pa.Table", header: Mapping[str, Any]) -> None:
    import pyarrow.parquet as pq  # planning a run needs none of Arrow

    table = table.replace_schema_metadata({_KEY: json.dumps(stamped(header))})
    repetitive = [name for name in table.column_names if name not in ("x", "left", "right", "mass")]
    with atomic(path) as file:
        # Snappy, because R's arrow is often built without zstd.
        pq.write_table(
            table, file, compression="snappy", use_dictionary=repetitive, write_page_checksum=True
        )


def read_table(path: str | Path, **expected: Any) -> tuple["pa.Table", dict[str, Any]]:
    """A table and its header, which must hold the expected entries."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with open(path, "rb") as file:
            parquet = pq.ParquetFile(pa.BufferReader(file.read()), page_checksum_verification=True)
        header = json.loads((parquet.metadata.metadata or {}).get(_KEY, "null"))
        check_format(path, header)
        table = parquet.read(use_threads=False)
    except FileNotFoundError:
        raise StoreError(f"'{path}' is missing; run the study to compute it") from None
    except (OSError, ValueError, pa.ArrowException) as error:
        raise StoreError(
            f"'{path}' is truncated or unreadable ({error}); delete it and run again"
        ) from None
    if wrong := [key for key, value in expected.items() if header.get(key) != value]:
        raise StoreError(
            f"'{path}' belongs elsewhere: it differs in its {' and '.join(wrong)} from what its "
            "path says; move it away and run again"
        )
    return table, header

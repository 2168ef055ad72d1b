"""Atomic writes, file locks, and Parquet files with a header that describes their contents."""

import json
import os
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from partner_dynamics.errors import StoreError
from partner_dynamics.formats import check_format, stamped

if TYPE_CHECKING:
    import pyarrow as pa

_KEY = b"partner_dynamics"


@contextmanager
def atomic(path: str | Path, durable: bool = True) -> Iterator[IO[bytes]]:
    """Opens a file for writing, which appears under `path` only once it is complete.

    If `durable`, its contents are flushed to the disk first.
    """
    path = Path(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise StoreError(
            f"cannot write '{path}': {error.strerror or error}. Finished results are kept; "
            "fix the problem and run again"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def lock(file: IO[Any], wait: bool, byte: int | None = None) -> bool:
    """Locks an open file, or one `byte` of it, until it is closed.

    Returns False if another process has the lock and `wait` is false. Windows and some cluster file
    systems have no locks, and there it returns True. Writes are atomic even without a lock.
    """
    try:
        import fcntl

        mode = fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB)
        if byte is None:
            fcntl.flock(file, mode)
        else:
            fcntl.lockf(file, mode, 1, byte)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        pass
    return True


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as file:
        file.write(text.encode())


def write_table(path: str | Path, table: "pa.Table", header: Mapping[str, Any]) -> None:
    import pyarrow.parquet as pq  # imported late, so that planning need not load Arrow

    table = table.replace_schema_metadata({_KEY: json.dumps(stamped(header))})
    repetitive = [
        n for n in table.column_names if not re.fullmatch("x|left|right|mass|.*_after_.", n)
    ]
    with atomic(path) as file:
        # Uncompressed: a minimal build of R's arrow has no codec, and doubles hardly shrink.
        pq.write_table(
            table, file, compression="none", use_dictionary=repetitive, write_page_checksum=True
        )


def read_table(path: str | Path, **expected: Any) -> tuple["pa.Table", dict[str, Any]]:
    """Returns a table and its header, which must contain the `expected` entries."""
    with _opened(path, expected) as (parquet, header):
        return parquet.read(use_threads=False), header


def read_header(path: str | Path, **expected: Any) -> dict[str, Any]:
    with _opened(path, expected) as (_, header):
        return header


@contextmanager
def _opened(path: str | Path, expected: Mapping[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pa.OSFile(os.fspath(path)) as file:
            parquet = pq.ParquetFile(file, page_checksum_verification=True, pre_buffer=False)
            header = json.loads((parquet.metadata.metadata or {}).get(_KEY, "null"))
            check_format(path, header)
            if wrong := [key for key, value in expected.items() if header.get(key) != value]:
                raise StoreError(
                    f"'{path}' belongs elsewhere: it differs in its {' and '.join(wrong)} from "
                    "what its path says; move it away and run again"
                )
            yield parquet, header
    except FileNotFoundError:
        raise StoreError(f"'{path}' is missing; run the study to compute it") from None
    except (OSError, ValueError, pa.ArrowException) as error:
        raise StoreError(
            f"'{path}' is truncated or unreadable ({error}); delete it and run again"
        ) from None

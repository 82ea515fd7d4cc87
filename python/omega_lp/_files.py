"""Opening files."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, Any

Path = str | os.PathLike[str]
Source = Path | IO[bytes] | IO[str]
Reader = Callable[[], bytes]
"""It gives the next part of a file, which is empty at the end."""

_PART = 1 << 20


def path_of(name: str, value: object) -> str:
    if not isinstance(value, (str, bytes, os.PathLike)):
        raise TypeError(f"{name} must be a path, not {value!r}")
    return os.fsdecode(value)


def source_of(source: Source) -> tuple[str | Reader, str]:
    """A path, or the reader of an open file; and the name for messages."""
    if not hasattr(source, "read"):
        return path_of("source", source), ""
    return reader_of(source), str(getattr(source, "name", "source"))


def reader_of(file: Any) -> Reader:
    """In parts, so that the limits on reading hold for a file that never ends."""

    def read() -> bytes:
        part = file.read(_PART)
        return part.encode() if isinstance(part, str) else bytes(part)

    return read


@contextlib.contextmanager
def replacing(path: str) -> Iterator[str]:
    """A path to write to, whose file takes the place of `path` only once it is whole."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        yield target
        return
    try:
        folder = tempfile.TemporaryDirectory(prefix=".omega-lp-", dir=os.path.dirname(target))
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    with folder:
        draft = os.path.join(folder.name, "draft")
        yield draft
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        os.replace(draft, target)

"""Opening files."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO

Path = str | os.PathLike[str]
Source = Path | IO[bytes] | IO[str]


def path_of(name: str, value: object) -> str:
    if not isinstance(value, (str, bytes, os.PathLike)):
        raise TypeError(f"{name} must be a path, not {value!r}")
    return os.fsdecode(value)


def source_of(source: Source) -> tuple[str | bytes, str]:
    """A path, or the contents of an open file; and the name for messages."""
    if not hasattr(source, "read"):
        return path_of("source", source), ""
    contents = source.read()
    return contents.encode() if isinstance(contents, str) else bytes(contents), str(getattr(source, "name", "source"))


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

"""Compressed files, told by their content and unpacked to a scratch file of bounded size."""

import bz2
import gzip
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from srcp.base.errors import InputError, some
from srcp.reading.options import MAX_BYTES, check_limit, check_unpacked

BLOCK = 2**22
MOST_LAYERS = 2  # as in .tar.gz
_DAMAGE = (EOFError, OSError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)
_DAMAGE_OF_ARCHIVES = (zipfile.BadZipFile, tarfile.TarError, NotImplementedError)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """`path` itself, or a copy of the one file that it holds."""
    if not path.is_file():
        raise InputError("it is a folder, not a file." if path.is_dir() else _absent(path))
    packed = path.stat().st_size
    check_limit(packed, MAX_BYTES, "bytes")
    with ExitStack() as stack:
        for _ in range(MOST_LAYERS):
            try:
                if (stream := _open(path, stack)) is None:
                    break
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "unpacked")
                with path.open("wb") as copy:
                    while block := stream.read(BLOCK):
                        check_unpacked(copy.tell() + len(block), packed)
                        copy.write(block)
            except InputError:
                raise
            except (*_DAMAGE, *_DAMAGE_OF_ARCHIVES) as error:
                raise InputError(
                    f"it is not a readable xlsx workbook or compressed file ({error}). It may be "
                    "cut short: copy it again."
                ) from None
        yield path


def _absent(path: Path) -> str:
    if len(path.parts) > 1 and re.fullmatch(r"\w{2,}:", path.parts[0]):
        return "no such file. An address is not fetched: download the file first."
    if "*" in str(path):
        return "no such file. A pattern is not expanded: name one file."
    return "no such file."


def _open(path: Path, stack: ExitStack) -> IO[bytes] | None:
    with path.open("rb") as handle:
        start = handle.read(262)
    streams: dict[bytes, Any] = {
        b"\x1f\x8b": gzip.open,
        b"\xfd7zXZ": lzma.open,
        b"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(str(file), "zstd"),
        b"\x04\x22\x4d\x18": lambda file: pa.CompressedInputStream(str(file), "lz4"),
        **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    }
    for mark, opener in streams.items():
        if start.startswith(mark):
            return stack.enter_context(opener(path))
    if start.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(path))
        if "[Content_Types].xml" in archive.namelist():  # a workbook
            return None
        return archive.open(_only([one.filename for one in archive.infolist() if not one.is_dir()]))
    if start[257:] == b"ustar":
        tar = stack.enter_context(tarfile.TarFile(path))
        return tar.extractfile(_only([one.name for one in tar if one.isfile()]))
    return None


def _only(names: list[str]) -> str:
    visible = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if len(visible) != 1:
        raise InputError(
            f"it holds {len(visible)} files ({some(visible)}). Unpack the one to read."
        )
    return visible[0]

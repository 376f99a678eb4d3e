"""Tell a file's format from its content, and unpack it."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

_MAX_BYTES = {"text": 10**9, "workbook": 200 * 10**6, "mtx": 10**9}
_MAX_BINARY_BYTES = 2 * 10**9
_MOST_LAYERS = 3
_HEAD = 512
_UNPACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_READ = {
    rb"\x93NUMPY|MATLAB \d\.\d MAT-file": "arrays",
    rb"PAR1": "parquet",
    rb"(?i)%%MatrixMarket": "mtx",
    rb"\x89HDF": "hdf5",
    rb"\$FL[23]": "spss",
    # Before Stata 13: the version, the byte order, and the type of file.
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "stata",
}
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"RD[XA]\d\n|X\n\0\0\0": "an R data file",
    rb"ARROW1|FEA1": "a Feather file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"SQLite format": "an SQLite database",
    rb"%PDF": "a PDF",
    rb"(?s).{257}ustar": "a tar archive",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*[\[{])': "JSON",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)": "XML or HTML",
    rb"(?i)(?:%[^\n]*\n|\s)*@relation\s": "an ARFF file",
}
#: The formats that are zip files, by a member that they have.
_REFUSED_ZIPS = {
    "content.xml": "an OpenDocument file",
    "word/document.xml": "a Word document",
    "xl/workbook.bin": "a binary Excel file",
}


@dataclass(frozen=True)
class Source:
    kind: str  # text, workbook, folder, or one of _READ
    content: Path | bytes
    #: The sheet or the array to take, unless that choice went to a member of a zip file.
    sheet: str | int | None

    def open(self) -> IO[bytes]:
        return (
            self.content.open("rb") if isinstance(self.content, Path) else io.BytesIO(self.content)
        )


def find_source(file: Path, sheet: str | int | None) -> Source:
    """Refuse what is too large before it is read."""
    if file.is_dir():
        return Source("folder", file, sheet)
    if not file.is_file():
        raise ValueError(f"there is no such file in {file.parent}.")
    source = Source("packed", file, sheet)
    try:
        for _ in range(_MOST_LAYERS):
            with source.open() as stream:
                source = _look_inside(source, stream)
            if source.kind != "packed":
                return source
    except PermissionError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError):
        raise ValueError("the file is cut short or damaged.") from None
    raise ValueError("it is an archive of archives. Unpack it first.")


def _look_inside(source: Source, stream: IO[bytes]) -> Source:
    """Return the source with its kind, or the content of one that is packed."""
    head, size = stream.read(_HEAD), stream.seek(0, io.SEEK_END)
    stream.seek(0)
    if name := _matching(_REFUSED, head):
        raise _refusal(name)
    if module := _matching(_UNPACKERS, head):
        return Source("packed", _read_bounded(module.open(stream)), source.sheet)
    kind = _matching(_READ, head) or "text"
    if head.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(stream)
        names, size = archive.namelist(), sum(m.file_size for m in archive.infolist())
        if refused := [name for member, name in _REFUSED_ZIPS.items() if member in names]:
            raise _refusal(refused[0])
        kind = "workbook" if "[Content_Types].xml" in names else "arrays"
        if kind == "arrays" and not all(name.endswith(".npy") for name in names):
            return _member(archive, source.sheet)
    limit = _MAX_BYTES.get(kind, _MAX_BINARY_BYTES)
    if size > limit:
        raise ValueError(f"it holds {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB.")
    return Source(kind, source.content, source.sheet)


def _member(archive: zipfile.ZipFile, choice: str | int | None) -> Source:
    # macOS adds hidden files of its own.
    names = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.[^./]|__MACOSX)", n)]
    if isinstance(choice, int) and len(names) > 1 and 0 <= choice < len(names):
        choice = names[choice]
    if choice not in names and len(names) != 1:
        raise ValueError(f"choose one of its files {names[:20]} with sheet=.")
    name, sheet = (str(choice), None) if choice in names else (names[0], choice)
    try:
        return Source("packed", _read_bounded(archive.open(name)), sheet)
    except RuntimeError as error:  # a password, or a rare compression
        raise ValueError(f"{name!r} cannot be unpacked ({error}). Unpack it first.") from None


def _read_bounded(stream: IO[bytes]) -> bytes:
    content, limit = io.BytesIO(), _MAX_BYTES["text"]
    with stream:
        while content.write(stream.read(2**24)):
            if content.tell() > limit:
                raise ValueError(f"unpacked, it is over the limit of {limit / 1e6:,.0f} MB.")
    return content.getvalue()


def _matching(by_pattern: dict[bytes, Any], head: bytes) -> Any:
    return next((found for pattern, found in by_pattern.items() if re.match(pattern, head)), None)


def _refusal(name: str) -> ValueError:
    return ValueError(
        f"this is {name}, which cannot be read. Save its table as CSV, xlsx or parquet."
    )

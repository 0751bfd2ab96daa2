"""Open a path, a file object or standard input, and unpack it, whatever its name says."""

import bz2
import io
import lzma
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import PurePath
from typing import IO, Any

from zlib_ng import gzip_ng, zlib_ng

from semiring.errors import InvalidTypeError, SemiringError, suggestion
from semiring.io import limits
from semiring.io.problems import FileFormatError, access_error, shown

_DEEPEST_PACKING = 3
_PACKED_ENDINGS = re.compile(r"(\.(gz|gzip|bz2|xz|zip))+$", re.IGNORECASE)
_UNPACKERS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip_ng.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_NOT_DATA = re.compile(r"^__MACOSX/|/$|(^|/)(\.|readme|licen[cs]e|meta\.)[^/]*$", re.IGNORECASE)
# zipfile raises the last three for a password, for an unknown method and for a damaged name or offset.
UNPACKING_ERRORS: Any = (
    *(OSError, EOFError, zlib.error, zlib_ng.error, lzma.LZMAError, zipfile.BadZipFile),
    *(RuntimeError, NotImplementedError, ValueError),
)


def plain_name(name: str) -> str:
    """A file's name with no folder, and no ending of a packer."""
    return _PACKED_ENDINGS.sub("", PurePath(name).name)


class Layer:
    """A stream that can look ahead, counts its bytes, and raises only our errors.

    `packed` is the outermost file, if this stream is unpacked from it.
    """

    def __init__(self, name: str, stream: Any, packer: str = "", packed: "Layer | None" = None) -> None:
        self.name, self.stream, self.packer, self.packed = name, stream, packer, packed
        self.count = 0
        self.was_text = False
        self._ahead = b""

    def _more(self, size: int) -> bytes:
        try:
            data: bytes | str = self.stream.read(size) or b""
        except SemiringError:
            raise
        except UNPACKING_ERRORS as error:
            if self.packer:
                state = "cut off" if isinstance(error, EOFError) else f"damaged ({error})"
                raise FileFormatError(self.name, f"the {self.packer} data is {state}") from None
            if isinstance(error, OSError):
                raise access_error("read", self.name, error) from None
            hint = "; open it in binary mode" if isinstance(error, UnicodeError) else ""
            raise FileFormatError(self.name, f"it cannot be read: {error}{hint}") from None
        if isinstance(data, str):
            self.was_text, data = True, data.encode(errors="replace")
        self.count += len(data)
        if self.packed:
            limits.check_expansion(self.name, self.packed.count, self.count)
        return data

    def peek(self, size: int) -> bytes:
        while len(self._ahead) < size and (data := self._more(size - len(self._ahead))):
            self._ahead += data
        return self._ahead[:size]

    def readinto(self, buffer: memoryview) -> int:
        data = self.read(min(len(buffer), 1 << 15))  # reading far ahead would loosen the limit on expansion
        buffer[: len(data)] = data
        return len(data)

    def read(self, size: int) -> bytes:
        data = self.peek(size)
        self._ahead = self._ahead[size:]
        return data


class Source:
    """The unpacked bytes of a file. `name` is for messages, and `filename` hints at the kind."""

    def __init__(self, file: Any, stack: ExitStack) -> None:
        self._stack = stack
        self.path: str | None = None
        self.packers: list[str] = []
        self._archive: tuple[zipfile.ZipFile, str] | None = None
        self.is_npz = False
        stream = self._open(file)
        self._start: int | None = None  # where the bytes begin in `layer.stream`, if it can go back there
        self.size: int | None = None
        if isinstance(stream, io.BufferedReader | io.BytesIO | io.FileIO):
            with suppress(OSError, ValueError):
                start = stream.tell()
                self.size, self._start = stream.seek(0, os.SEEK_END) - start, stream.seek(start)
        self.filename = plain_name(self.name)
        self.layer = self._outermost = Layer(self.name, stream)
        while self._unpack():
            if len(self.packers) > _DEEPEST_PACKING:
                raise FileFormatError(self.name, f"it is packed more than {_DEEPEST_PACKING} times over")

    @property
    def ending(self) -> str:
        return os.path.splitext(self.filename)[1][1:].lower()

    def _open(self, file: Any) -> Any:
        if isinstance(file, str) and file == "-":
            self.name = "standard input"
            return getattr(sys.stdin, "buffer", sys.stdin)
        if not isinstance(file, str | os.PathLike):
            if not hasattr(file, "read"):
                raise InvalidTypeError(f"expected a path or an open file, got {type(file).__name__}")
            name = getattr(file, "name", None)
            self.name = name if isinstance(name, str) and name else "the open file"
            self.path = self.name if os.path.isfile(self.name) else None
            return file
        self.name = os.fsdecode(file)
        self.path = os.path.expanduser(self.name)
        try:
            return self._stack.enter_context(open(self.path, "rb"))
        except ValueError:
            raise FileFormatError(shown(self.name), "a path cannot hold this character") from None
        except OSError as error:
            hint = ""
            if isinstance(error, FileNotFoundError):
                with suppress(OSError):
                    folder, base = os.path.split(self.path)
                    hint = suggestion(base, os.listdir(folder or ".")[:2000])
            raise access_error("read", self.name, error, hint) from None

    def _unpack(self) -> bool:
        start = self.layer.peek(10)
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._unzip()
        for packer, (mark, opener) in _UNPACKERS.items():
            if re.match(mark, start):
                self._descend(packer, opener(self.layer))
                return True
        return False

    def _descend(self, packer: str, stream: Any) -> None:
        self.packers.append(packer)
        self.layer = Layer(self.name, self._stack.enter_context(stream), packer, self._outermost)
        self._start = self.size = None

    def _unzip(self) -> bool:
        stream = self.seekable()
        self._outermost.count = max(self._outermost.count, 0 if self.packers else self.size or 0)
        try:
            archive = self._stack.enter_context(zipfile.ZipFile(stream))
            members = [member for member in archive.namelist() if not _NOT_DATA.search(member)]
            if any(member.endswith(".npy") for member in members):
                self.check_expansion(sum(member.file_size for member in archive.infolist()))
                self.is_npz = True
                return False
            member = self._only_graph(members)
            self.check_expansion(archive.getinfo(member).file_size)
            self._descend("zip", archive.open(member))
        except SemiringError:
            raise
        except UNPACKING_ERRORS as error:
            raise FileFormatError(
                self.name, f"the zip data is cut off, damaged or locked ({error})"
            ) from None
        self._archive, self.filename = (archive, member), plain_name(member)
        return True

    def _only_graph(self, members: list[str]) -> str:
        if "[Content_Types].xml" in members or "content.xml" in members:
            raise FileFormatError(self.name, "this is a workbook or a document; save its edges as CSV")
        if edges := [member for member in members if member.endswith(".e")]:
            members = edges + [member for member in members if not member.startswith(edges[0][:-2])]
        members = list(dict.fromkeys(members))
        if len(members) != 1:
            listed = f" ({', '.join(map(shown, members[:5]))}); unpack the one to read" if members else ""
            raise FileFormatError(self.name, f"expected one file in the zip, found {len(members)}{listed}")
        return members[0]

    def check_expansion(self, unpacked: int) -> None:
        """For a file with a packing of its own, after `seekable`."""
        limits.check_expansion(self.name, self._outermost.count if self.packers else self.size or 0, unpacked)

    def seekable(self) -> IO[bytes]:
        """All the bytes, from their start, in a stream that can seek. `size` is then known."""
        if self._start != 0:
            copy = self._stack.enter_context(tempfile.SpooledTemporaryFile(1 << 26))  # noqa: SIM115
            try:
                while data := self.layer.read(1 << 20):
                    copy.write(data)
            except SemiringError:
                raise
            except OSError as error:
                raise access_error("make a temporary copy of", self.name, error) from None
            self.size, self._start, self.layer = copy.tell(), 0, Layer(self.name, copy)
        stream: IO[bytes] = self.layer.stream
        stream.seek(0)
        return stream

    def beside(self, ending: str) -> "Source | None":
        """The file of the same name but for its `ending`, in the same folder or zip."""
        if self._archive:
            archive, member = self._archive
            other = os.path.splitext(member)[0] + ending
            if other in archive.namelist():
                try:
                    stream = self._stack.enter_context(archive.open(other))
                except UNPACKING_ERRORS as error:
                    raise FileFormatError(self.name, f"the zip data is damaged ({error})") from None
                return Source(Layer(other, stream, "zip", self._outermost), self._stack)
        if self.path:
            stem = os.path.join(os.path.dirname(self.path), os.path.splitext(self.filename)[0])
            for packed in ("", ".gz", ".bz2", ".xz", ".zip"):
                if os.path.isfile(stem + ending + packed):
                    return Source(stem + ending + packed, self._stack)
        return None


@contextmanager
def opened(file: Any) -> Iterator[Source]:
    """What we open is closed after the block; a caller's own file stays open."""
    with ExitStack() as stack:
        yield Source(file, stack)

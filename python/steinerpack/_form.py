"""A multipart form that streams its files from the disk."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path

PIECE = 1 << 20


class Form:
    """Iterates over the body. It may be sent more than once."""

    def __init__(self, parts: Sequence[tuple[str, Path | bytes]]) -> None:
        boundary = uuid.uuid4().hex
        self._pieces: list[Path | bytes] = []
        for name, content in parts:
            # Only the plain characters of a file's name go into the header.
            file_name = content.name if isinstance(content, Path) else name
            file_name = re.sub(r"[^A-Za-z0-9._+-]", "_", file_name)
            disposition = f'Content-Disposition: form-data; name="{name}"; filename="{file_name}"'
            if isinstance(content, Path):
                with content.open("rb") as file:
                    # A pipe has no size, and cannot be read again for a second try.
                    content = content if content.is_file() else file.read()
            self._pieces += [f"--{boundary}\r\n{disposition}\r\n\r\n".encode(), content, b"\r\n"]
        self._pieces.append(f"--{boundary}--\r\n".encode())

        size = sum(it.stat().st_size if isinstance(it, Path) else len(it) for it in self._pieces)
        self.headers = {
            "Content-Type": f"multipart/form-data; boundary={boundary}",
            "Content-Length": str(size),
        }

    def __iter__(self) -> Iterator[bytes]:
        for piece in self._pieces:
            if isinstance(piece, Path):
                with piece.open("rb") as file:
                    while chunk := file.read(PIECE):
                        yield chunk
            else:
                yield piece

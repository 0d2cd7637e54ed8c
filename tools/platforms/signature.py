"""The signature without which Apple silicon loads no library."""

import hashlib
import struct

CODE_DIRECTORY, AD_HOC, SHA256 = 0xFADE0C02, 2, 2


def is_signed(data: bytes, start: int) -> bool:
    """Whether the signature at `start` is ad hoc, and has the digest of every page before it."""
    (count,) = struct.unpack_from(">I", data, start + 8)
    for _, offset in struct.iter_unpack(">II", data[start + 12 : start + 12 + 8 * count]):
        if struct.unpack_from(">I", data, start + offset)[0] == CODE_DIRECTORY:
            flags, hashes, pages, limit, kind, power = struct.unpack_from(">12xII8xIIxBxB", data, start + offset)
            size, first = 1 << power, start + offset + hashes
            own = b"".join(hashlib.sha256(data[at : min(at + size, limit)]).digest() for at in range(0, limit, size))
            return bool(flags & AD_HOC) and (kind, limit) == (SHA256, start) and own == data[first : first + 32 * pages]
    return False

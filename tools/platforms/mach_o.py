"""What can be told of a Mac library without running it."""

from typing import Any

import lief

from .signature import is_signed

# The oldest macOS of Blender 4.2 is 11.2.
OLDEST = (11, 0)
SYSTEM = {"/usr/lib/libSystem.B.dylib", "/usr/lib/libiconv.2.dylib", "/usr/lib/libcharset.1.dylib"}
CPUS = {"macos-arm64": "ARM64", "macos-x64": "X86_64"}


def faults_of(data: bytes, platform: str) -> list[str]:
    parsed: Any = lief.MachO.parse(data)
    (library,) = parsed
    oldest = library.build_version.minos if library.has_build_version else library.version_min.version
    needed = {each.name for each in library.libraries if each.command.name != "ID_DYLIB"}
    # A symbol that names no library is looked for in the process, which can be relied on only for Python's.
    unbound = {each.symbol.name for each in library.bindings if each.library_ordinal <= 0 and not each.weak_import}
    strays = sorted(str(name) for name in unbound if not str(name).startswith(("_Py", "__Py")))
    signature = library.code_signature
    checks = {
        f"it is for {library.header.cpu_type.name}": library.header.cpu_type.name == CPUS[platform],
        f"it needs macOS {oldest}": tuple(oldest[:2]) <= OLDEST,
        f"it needs {sorted(needed - SYSTEM)}": needed <= SYSTEM,
        f"nothing defines {strays}": not strays,
        "it takes nothing from Python": bool(unbound),
        "Python cannot start it": any(each.name == "_PyInit__native" for each in library.exported_symbols),
        "its ad-hoc signature is missing or stale": (
            is_signed(data, signature.data_offset) if signature else platform != "macos-arm64"
        ),
    }
    return [fault for fault, holds in checks.items() if not holds]

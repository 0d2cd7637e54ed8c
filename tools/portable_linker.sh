#!/bin/sh
# Links against glibc 2.28, as Blender's own builds do. `maturin --zig` would compile every library again to do that.
exec maturin zig cc -- -fno-sanitize=all -target "${LINKER_MACHINE:-$(uname -m)}-linux-gnu.2.28" "$@"

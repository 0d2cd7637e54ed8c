#!/bin/sh
# Maturin gives Zig a list of exports with the module's dotted name, where Python wants the last part alone.
sed -i 's/PyInit_boneset_core\./PyInit_/' "$CARGO_TARGET_DIR"/maturin/*.def
exec "$CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER" "$@"

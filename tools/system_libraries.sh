#!/bin/sh
# The bpy module links to X11 and OpenGL even with no window. Where they are missing, this installs them with apt.
# Takes the Python that has bpy.
set -eu
packages=$(xargs <"$(dirname "$0")/debian_packages.txt")
loads() { "$1" -c 'import os, bpy; os._exit(0)'; }

loads "$1" 2>/dev/null && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
  apt-get update -qq
  # shellcheck disable=SC2086
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
fi
loads "$1" || { echo "Blender's module needs libraries; on Debian or Ubuntu: sudo apt-get install $packages" >&2; exit 1; }

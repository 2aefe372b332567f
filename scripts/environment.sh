# Sourced by the scripts beside it: they run in the checkout's root, with the Python tools on PATH.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PWD/target/venv/bin:$PATH"

# This target has native thread-local storage. On x86_64-pc-windows-gnu, each load of the DLL takes
# TLS indexes from the host and never returns them.
windows=x86_64-pc-windows-gnullvm
# Exists only where rustup could not add that target.
debian_rust=$PWD/target/debian-rust

step() { printf '\n== %s (at %d s)\n' "$*" "$SECONDS" >&2; }
fail() { echo "error: $*" >&2; exit 1; }

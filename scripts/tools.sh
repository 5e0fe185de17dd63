# shellcheck shell=bash
# Finds or installs what building needs. Sourced by the other scripts, from the project's root.

have() {
  command -v "$1" >/dev/null 2>&1
}

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# Installs Debian packages, or says how to get the same on this system.
install_packages() {
  local as_root=()
  if ! have apt-get; then
    fail "Missing: $*. Install them and run this again:" \
      "  Fedora  sudo dnf install cmake make gcc-c++ clang-devel ShellCheck" \
      "  Arch    sudo pacman -S cmake make gcc clang shellcheck" \
      "  macOS   xcode-select --install; brew install cmake shellcheck" \
      "If libclang is installed in an unusual place, set LIBCLANG_PATH to its folder."
  fi
  if [ "$(id -u)" -ne 0 ]; then
    have sudo || fail "Missing: $*. Run this as root, then try again:" "  apt-get update && apt-get install $*"
    as_root=(sudo)
  fi
  echo "Installing $*" >&2
  # One unreachable source fails the update, though the others may have all that is needed.
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >&2 ||
    fail "Could not install them. Run this as root, then try again:" "  apt-get install $*"
}

have_libclang() {
  local file
  [ -n "${LIBCLANG_PATH:-}" ] && return
  for file in /usr/{,local/}lib{,64}/{,*/,llvm*/lib/,llvm/*/lib*/}libclang{.so*,-[0-9]*.so*} \
    /Library/Developer/CommandLineTools/usr/lib/libclang.dylib \
    /Applications/Xcode.app/Contents/Developer/Toolchains/*/usr/lib/libclang.dylib; do
    [ -e "$file" ] && return
  done
  return 1
}

# HiGHS is built from source, with cmake and a C++ compiler; its bindings need libclang.
need_build_tools() {
  local missing=()
  have cargo || PATH="${CARGO_HOME:-${HOME:-}/.cargo}/bin:$PATH"
  have cargo || fail "cargo is missing. Install Rust from https://rustup.rs and run this again."
  have cmake || missing+=(cmake)
  have make || missing+=(make)
  have "${CXX:-c++}" || have c++ || missing+=(g++)
  have_libclang || missing+=(libclang-dev)
  [ ${#missing[@]} -eq 0 ] || install_packages "${missing[@]}"
}

# shellcheck shell=bash
# Finds or installs what building and checking need. Sourced by the other scripts, from the project's root.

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
      "  Fedora  sudo dnf install cmake make gcc-c++ clang-devel ShellCheck postgresql-server tcl" \
      "  Arch    sudo pacman -S cmake make gcc clang shellcheck postgresql tcl" \
      "  macOS   xcode-select --install; brew install cmake shellcheck postgresql" \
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

# Where cargo builds.
target_folder() {
  cargo metadata --locked --no-deps --format-version 1 |
    sed 's/.*"target_directory":"\([^"]*\)".*/\1/'
}

# Debian keeps the server's programs off the PATH.
need_postgres() {
  local folder
  have initdb && return
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || install_packages postgresql
  for folder in /usr/lib/postgresql/*/bin; do
    [ ! -x "$folder/initdb" ] || PATH="$folder:$PATH"
  done
}

need_browser_tools() {
  local missing=()
  have npm || missing+=(nodejs npm)
  have python3 || missing+=(python3)
  have curl || missing+=(curl)
  have "${CHROMIUM:-chromium}" || have chromium-browser || have google-chrome || missing+=(chromium)
  [ ${#missing[@]} -eq 0 ] || install_packages "${missing[@]}"
  [ "$(node --print 'parseInt(process.versions.node)')" -ge 20 ] ||
    fail "The page's tests need Node.js 20 or newer: https://nodejs.org"
}

# Puts the tools of scripts/requirements.txt on the PATH, in an environment of their own.
need_python_tools() {
  local environment=$PWD/.venv
  if ! cmp -s scripts/requirements.txt "$environment/requirements.txt"; then
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3 python3-venv
    python3 -m venv --clear "$environment"
    "$environment/bin/pip" install --quiet --disable-pip-version-check --no-compile \
      --requirement scripts/requirements.txt >&2
    cp scripts/requirements.txt "$environment"
  fi
  PATH="$environment/bin:$PATH"
}

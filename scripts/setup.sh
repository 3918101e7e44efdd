# shellcheck shell=bash
# The set-up that the scripts share. All its output goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
venv=$build/venv

# Debian's Python, whose headers the packages install, goes before any other on the path.
system_python() { if [[ -x /usr/bin/python3 ]]; then echo /usr/bin/python3; else command -v python3; fi; }

# Installs those of the given Debian packages that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The build needs the likes of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  local installed
  installed=$(dpkg-query --show --showformat='${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
  for package; do
    grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends \
    "${missing[@]}" </dev/null >&2
}

install_build_packages() {
  local packages
  mapfile -t packages < <(sed 's/#.*//' "$root/scripts/packages.txt" | xargs -n 1)
  install_packages "${packages[@]}"
}

# Installs a file of Python requirements into $venv, unless it is already there as it stands.
install_python() {
  local stamp
  stamp=$venv/$(cksum <"$1" | cut -d ' ' -f 1).installed
  [[ -f $stamp ]] && return
  echo "Installing the Python packages of ${1#"$root"/} into ${venv#"$root"/}" >&2
  [[ -x $venv/bin/pip ]] || "$(system_python)" -m venv "$venv"
  "$venv/bin/pip" install --quiet --requirement "$1" >&2
  touch "$stamp"
}

configure() {
  install_build_packages
  [[ -f $build/build.ninja && ! $root/CMakePresets.json -nt $build/build.ninja ]] ||
    cmake -S "$root" --preset default -DPython_EXECUTABLE="$(system_python)" --log-level=WARNING >&2
}

# Builds the given targets, or all. It says nothing if they are up to date.
build_targets() {
  configure
  [[ $(ninja -C "$build" -n "$@") == *"no work to do"* ]] || ninja -C "$build" -j "$(nproc)" "$@" >&2
}

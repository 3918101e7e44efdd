# shellcheck shell=bash
# The set-up that the scripts share. All its output goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
venv=$build/venv
conda=$build/conda

# The Python that the module is built for. Debian's, whose headers the packages install, goes before any other.
system_python() {
  if [[ $packages == conda ]]; then echo "$conda/bin/python"; elif [[ -x /usr/bin/python3 ]]; then echo /usr/bin/python3; else command -v python3; fi
}

debian_packages() { sed 's/#.*//' "$root/scripts/packages.txt" | xargs -n 1; }

# Prints those of the given Debian packages that are not installed.
missing_packages() {
  local package installed
  installed=$(dpkg-query --show --showformat='${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
  for package; do grep -qxF "installed $package" <<<"$installed" || echo "$package"; done
}

# Whether sudo will work: without a password, or with one that a member of its group can type.
can_be_root() {
  ((EUID == 0)) || sudo -n true 2>/dev/null || { [[ -t 0 ]] && command -v sudo >/dev/null && id -nG | grep -qwE 'sudo|admin|wheel'; }
}

# A shell function named conda hides the program, whose path is then in a variable.
conda_program() { grep -m 1 . <<<"$(type -P micromamba "${MAMBA_EXE:-}" mamba "${CONDA_EXE:-}" conda)"; }

# Prints where the libraries come from: apt, conda, or the system as it is. A build folder keeps its choice.
choose_packages() {
  local has_apt=false
  # shellcheck disable=SC2046 # Each word is a package.
  if command -v dpkg-query >/dev/null && { can_be_root || [[ -z $(missing_packages $(debian_packages)) ]]; }; then has_apt=true; fi
  if [[ -n ${RESQTOMO_PACKAGES:-} ]]; then
    echo "$RESQTOMO_PACKAGES"
  elif [[ -f $build/packages-from ]]; then
    cat "$build/packages-from"
  elif $has_apt && grep -qsx VERSION_CODENAME=bookworm /etc/os-release; then
    echo apt
  elif conda_program >/dev/null; then
    echo conda
  elif $has_apt; then
    echo apt
  fi
}

packages=$(choose_packages)
if [[ ! $packages =~ ^(apt|conda|system)$ ]]; then
  cat >&2 <<END
ResQTomo needs a compiler and some libraries, and has no way to install them here. Do one of these:
- Put micromamba, mamba or conda on the PATH. That needs no root: https://github.com/conda-forge/miniforge
- On Debian 12, run this as root, or as a user who may use sudo.
- Install the likes of scripts/packages.txt yourself, and set RESQTOMO_PACKAGES=system.
END
  exit 2
fi

# Installs those of the given Debian packages that are missing.
install_packages() {
  local missing as_root=()
  mapfile -t missing < <(missing_packages "$@")
  ((${#missing[@]})) || return 0
  if ! command -v apt-get >/dev/null || ! can_be_root; then
    echo "These Debian packages cannot be installed here, so the likes of them must be at hand: ${missing[*]}" >&2
    return
  fi
  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends \
    "${missing[@]}" </dev/null >&2
}

# Makes a conda-forge environment of the given packages in a folder, unless it is there as they stand.
make_environment() {
  local folder=$1 log program stamp
  shift
  stamp=$folder/$(cksum <<<"$*" | cut -d ' ' -f 1).installed
  [[ -f $stamp ]] && return
  program=$(conda_program) || { echo "This needs micromamba, mamba or conda on the PATH." >&2 && exit 2; }
  echo "Installing conda-forge's packages into ${folder#"$root"/}" >&2
  rm -rf "$folder"
  # With --quiet, micromamba hides its errors too.
  log=$("$program" create --yes --prefix "$folder" --override-channels --channel conda-forge "$@" </dev/null 2>&1) ||
    { tail -30 <<<"$log" >&2 && exit 2; }
  touch "$stamp"
}

# Has this shell build with the packages of scripts/conda-packages.txt.
use_conda() {
  local listed
  mapfile -t listed < <(sed '/^#/d; /^$/d' "$root/scripts/conda-packages.txt")
  make_environment "$conda" "${listed[@]}"
  # HDF5 does not look for this filter where its package puts it.
  ln -sf "$conda"/lib/python3.11/site-packages/bitshuffle/plugin/libh5LZF.*.so "$conda/lib/hdf5/plugin/libh5LZF.so"
  export PATH=$conda/bin:$PATH CMAKE_PREFIX_PATH=$conda CC=$conda/bin/gcc CXX=$conda/bin/g++
  export OMPI_CC=$CC PKG_CONFIG_LIBDIR=$conda/lib/pkgconfig:$conda/share/pkgconfig
}

install_build_packages() {
  # shellcheck disable=SC2046 # Each word is a package.
  case $packages in
    apt) install_packages $(debian_packages) ;;
    conda) use_conda ;;
  esac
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
  mkdir -p "$build"
  if [[ -f $build/packages-from && $(<"$build/packages-from") != "$packages" ]]; then
    echo "The folder build was made with the packages of $(<"$build/packages-from"); remove it to use those of $packages." >&2
    exit 2
  fi
  echo "$packages" >"$build/packages-from"
  [[ -f $build/build.ninja && ! $root/CMakePresets.json -nt $build/build.ninja ]] ||
    cmake -S "$root" --preset default -DPython_EXECUTABLE="$(system_python)" --log-level=WARNING >&2
}

# Builds the given targets, or all. It says nothing if they are up to date.
build_targets() {
  configure
  [[ $(ninja -C "$build" -n "$@") == *"no work to do"* ]] || ninja -C "$build" -j "$(nproc)" "$@" >&2
}

# shellcheck shell=bash
# Sourced by the other scripts: the checkout's root, and the one list of Debian 12 packages.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

# Lets ccache reuse what was compiled in other clones.
export CCACHE_BASEDIR=${CCACHE_BASEDIR:-$root} CCACHE_NOHASHDIR=1
# And what was compiled with a precompiled header.
export CCACHE_SLOPPINESS=${CCACHE_SLOPPINESS:-pch_defines,time_macros}
# A source that it has not seen is then not preprocessed an extra time.
export CCACHE_DEPEND=1

declare -A packages=(
  [build]="g++ cmake ninja-build pkg-config ccache libuv1-dev liblzf-dev libisal-dev libspdlog-dev
           libfmt-dev libjemalloc-dev libxxhash-dev libfast-float-dev libhiredis-dev libcli11-dev
           libssl-dev liblua5.1-0-dev lua-cjson-dev lua-bitop-dev libzstd-dev redis-tools"
  [package]="dpkg-dev"
  [test]="libgtest-dev libgmock-dev openssl libyaml-0-2 python3-redis"
  [node]="nodejs npm"
  [lint]="clang-format clang-tidy shellcheck jq flake8"
  [sanitize]="clang libclang-rt-dev llvm mold"
)
# Programs that the tests run, each in the package of its name. Installing these would start system
# services, so they are only unpacked.
services=(usr/sbin/nutcracker usr/bin/prometheus-redis-exporter)
# Servers newer than Debian's, from conda-forge. Without micromamba, their tests are skipped.
peers=(redis-server=7.4 redis-server=8.8 valkey-server=9.1)

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 1
}

# as_root COMMAND...
as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    command -v sudo >/dev/null || fail "as root, run: $*"
    sudo "$@"
  fi
}

# alone COMMAND...: scripts that run side by side must not install at the same time.
alone() {
  mkdir -p "$root/build"
  {
    flock 9
    "$@" 9>&-
  } 9>"$root/build/install.lock"
}

is_debian() {
  command -v dpkg-query >/dev/null && return
  echo "This is not Debian: install the packages named in scripts/common.sh yourself." >&2
  return 1
}

# install_packages GROUP...: installs those packages of the groups that are missing.
install_packages() {
  # What is installed already need not wait for another script's turn.
  [[ -z $(missing_packages "$@") ]] || alone install_missing "$@"
}

missing_packages() {
  local group package
  is_debian || return 0
  for group in "$@"; do
    for package in ${packages[$group]}; do
      if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
        echo "$package"
      fi
    done
  done
}

install_missing() {
  local missing
  mapfile -t missing < <(missing_packages "$@")
  ((${#missing[@]} > 0)) || return 0

  ((EUID == 0)) || command -v sudo >/dev/null || fail "as root, run: apt-get install ${missing[*]}"
  echo "Installing ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Installs the locked npm packages of the client tests, and their linter, in build/clients/.
install_node_packages() {
  # Debian's npm conflicts with other builds of Node.
  command -v npm >/dev/null || install_packages node
  alone install_locked_node_packages
}

install_locked_node_packages() {
  local from=$root/integration/clients to=$root/build/clients
  cmp -s "$from/package-lock.json" "$to/installed.json" && return
  mkdir -p "$to"
  cp "$from/package.json" "$from/package-lock.json" "$to"
  npm ci --prefix "$to" --omit=optional --ignore-scripts --no-audit --no-fund --loglevel=error
  cp "$from/package-lock.json" "$to/installed.json"
}

# unpack_services FOLDER: puts the programs of $services into build/FOLDER/bin/.
unpack_services() {
  local path program download=$root/build/$1/download
  is_debian || return 0
  for path in "${services[@]}"; do
    program=${path##*/}
    [[ ! -x $root/build/$1/bin/$program ]] || continue
    echo "Unpacking $program"
    mkdir -p "$download" "$root/build/$1/bin"
    local fetch=(env -C "$download" apt-get download -qq "$program")
    "${fetch[@]}" 2>/dev/null || { as_root apt-get update -qq && "${fetch[@]}"; }
    dpkg-deb --extract "$download/$program"_*.deb "$download"
    mv "$download/$path" "$root/build/$1/bin/"
    rm -r "$download"
  done
}

# Puts each of $peers into a folder of its own in build/peers/.
install_peers() {
  local peer folder
  command -v micromamba >/dev/null || return 0
  for peer in "${peers[@]}"; do
    folder=$root/build/peers/${peer/=/-}
    [[ ! -x $folder/bin/${peer%=*} ]] || continue
    echo "Installing $peer"
    micromamba create --quiet --yes --prefix "$folder" --override-channels -c conda-forge "$peer" ||
      echo "Could not install $peer, so its tests are skipped." >&2
  done
}

# configure FOLDER [CMAKE_OPTION...]: sets up build/FOLDER. BATON_WERROR=ON makes warnings errors.
configure() {
  cmake -S "$root" -B "$root/build/$1" -G Ninja --log-level=WARNING \
    ${BATON_WERROR:+"-DBATON_WERROR=$BATON_WERROR"} "${@:2}" >/dev/null
}

# configure_sanitized FOLDER SANITIZERS [CMAKE_OPTION...]: without optimization, which would take
# several times as long as the tests that then run.
configure_sanitized() {
  install_packages build test sanitize
  configure "$1" -DBATON_SANITIZE="$2" -DBATON_TESTS=ON -DBATON_PRECOMPILE=ON \
    -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=mold "${@:3}"
}

# compile FOLDER [TARGET...]
compile() {
  ninja -C "$root/build/$1" -j "$(nproc)" "${@:2}"
}

# shellcheck shell=bash
# Sourced by the other scripts.
#
#   HDMR_ADP_BUILD_DIR   the build folder (default: build/ in the checkout)
#   HDMR_ADP_VENV        the Python environment (default: .venv/ in the checkout)
#   HDMR_ADP_JOBS        compilers at once (default: what the cores and the memory allow)

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034 # the other scripts use it
build_dir=$(realpath -m "${HDMR_ADP_BUILD_DIR:-$root/build}")
venv=$(realpath -ms "${HDMR_ADP_VENV:-$root/.venv}")
export PATH=$venv/bin:$PATH
# ccache then knows a file again in another copy of the checkout.
export CCACHE_BASEDIR=${CCACHE_BASEDIR:-$root}

say() { printf '==> %s\n' "$*" >&2; }

fail() {
  printf '%s: %s\n' "${0##*/}" "$*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null; }

# nproc alone would answer with OMP_NUM_THREADS, which clusters often set to 1.
core_count() { env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc; }

# A compiler may take 1.5 GB.
job_count() {
  awk -v cores="$(core_count)" -v asked="${HDMR_ADP_JOBS:-}" '
    /^MemAvailable:/ { fit = int($2 / 1500000) }
    END { print asked ? asked : fit < 1 ? 1 : fit < cores ? fit : cores }' /proc/meminfo
}

# configure FOLDER [CMAKE OPTION]...
configure() {
  local folder=$1 first_time=()
  shift
  if [[ ! -f $folder/CMakeCache.txt ]]; then
    if has ninja; then first_time+=(-G Ninja); fi
    if has ccache; then first_time+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
  fi
  cmake -S "$root" -B "$folder" --log-level=WARNING "${first_time[@]}" "$@"
}

# build FOLDER [OPTION OF cmake --build]...
build() { cmake --build "$1" --parallel "$(job_count)" "${@:2}"; }

# Lets Open MPI start any number of ranks on this machine, as any user, with no network.
use_local_mpi() {
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  export OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
  export OMPI_MCA_btl_vader_single_copy_mechanism=none # containers forbid the faster one
  export OMPI_MCA_plm_rsh_agent=false                  # or mpirun insists that ssh is installed
}

# Goes to a new folder, `scratch`, which is removed at exit.
enter_scratch_folder() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  cd "$scratch" || exit
}

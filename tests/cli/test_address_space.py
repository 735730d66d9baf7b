"""Under a small `ulimit -v` the program works or says why not, and never hangs."""

import re

import pytest

USES_BLAS = ("--model", "lost-sales", "--horizon", 2, "--sweeps", 1, "--force")


def limit(kilobytes):
    return ["timeout", "--signal=KILL", 60, "prlimit", f"--as={kilobytes * 1024}"]


@pytest.fixture(autouse=True)
def no_sanitizer(hdmr):
    if b"__asan_init" in hdmr.path.read_bytes():
        pytest.skip("ASan needs terabytes of address space")


@pytest.mark.parametrize("kilobytes", [120_000, 200_000])
def test_no_room_for_openblas_is_reported(hdmr, kilobytes):
    message = hdmr.refusal(*USES_BLAS, wrapper=limit(kilobytes), status=1)
    assert "OpenBLAS" in message and "ulimit -v" in message


@pytest.mark.parametrize("limited", ["*", "1"], ids=["every rank", "rank 1"])
def test_no_room_on_some_ranks_ends_all_with_one_message(hdmr, limited):
    script = f'case $OMPI_COMM_WORLD_RANK in {limited}) ulimit -v 250000;; esac; exec "$@"'
    # MPI's own threads would each take 64 MB for a heap, or not, as the room allows.
    options = {"ranks": 2, "env": {"MALLOC_ARENA_MAX": "1", "OPENBLAS_NUM_THREADS": "1"}}
    message = hdmr.refusal(*USES_BLAS, wrapper=["sh", "-c", script, "sh"], status=1, **options)
    assert "OpenBLAS" in message


def test_what_needs_no_blas_works(hdmr):
    options = {"wrapper": limit(200_000), "env": {"OPENBLAS_NUM_THREADS": "1"}}
    hdmr.run("--version", **options)
    hdmr.run("--method", "exact", "--horizon", 2, **options)


def test_a_plan_counts_what_is_already_mapped(hdmr):
    options = {"wrapper": limit(200_000), "env": {"OPENBLAS_NUM_THREADS": "1"}}
    message = hdmr.refusal("--method", "exact", "--horizon", 25, **options)
    assert float(re.search(r"([\d.]+) MB is available", message)[1]) < 150


def test_a_threaded_openblas_that_finds_no_room_while_loading_is_reported(hdmr, installed):
    # This build takes its buffers before main starts, however many cores there are.
    (library,) = installed("openblas-openmp").glob("usr/lib/*/openblas-openmp")
    options = {"wrapper": limit(200_000), "env": {"LD_LIBRARY_PATH": str(library)}}
    assert "OpenBLAS" in hdmr.refusal("--version", status=1, **options)
    options["env"]["OMP_NUM_THREADS"] = "1"
    hdmr.run("--version", **options | {"wrapper": limit(280_000)})

"""Compiled code is kept on disk, and nothing that happens to it there ends a run."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import os
from llvmlite import binding
from firmgrid.kernels.compiling import compiled
from firmgrid.kernels.cache import is_cached
from firmgrid.kernels.marks import kernel

if "PROCESSOR" in os.environ:
    binding.get_host_cpu_name = lambda: os.environ["PROCESSOR"]

@kernel
def double(number):
    return 2 * number

print(is_cached(double), compiled(double)(21), compiled(double)(0.25))
"""
COMPILED, LOADED = ("False 42 0.5\n", 1), ("True 42 0.5\n", 0)


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def run(write, cache):
    """Return what the script prints, and how often it says that it compiles."""
    script = write("script.py", SCRIPT)

    def run(first=None, **variables):
        environment = os.environ | {"FIRMGRID_CACHE": str(cache)} | variables
        done = subprocess.run(
            [sys.executable, "-B", script],
            capture_output=True,
            env=environment,
            text=True,
            preexec_fn=first,
        )
        assert done.returncode == 0, done.stderr
        run.complaints = done.stderr
        return done.stdout, done.stderr.count("Compiling")

    return run


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def test_code_is_compiled_once_for_each_signature(run, cache):
    assert run() == COMPILED
    kept = files_in(cache)

    assert (run(), files_in(cache), len(kept)) == (LOADED, kept, 2)


def zeroed_within(data):
    third = len(data) // 3
    return data[:third] + bytes(third) + data[2 * third :]


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[: len(data) // 2], lambda data: bytes(len(data)), zeroed_within],
    ids=["truncated", "zeroed", "zeroed within"],
)
def test_damaged_code_is_compiled_again_and_kept(damage, run, cache):
    run()
    for path in files_in(cache):
        path.write_bytes(damage(path.read_bytes()))

    assert [run(), run(), len(files_in(cache))] == [COMPILED, LOADED, 2]


def test_a_cache_that_cannot_be_written_is_named(run, write):
    folder = str(write("file", "") / "cache")

    assert [run(FIRMGRID_CACHE=folder) for _ in range(2)] == [COMPILED] * 2
    assert run.complaints.count("cannot be kept") == 1


def test_a_full_disk_ends_no_run_and_leaves_no_file(run, cache):
    resource = pytest.importorskip("resource")

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    assert (run(fill_disk), files_in(cache)) == (COMPILED, {})
    assert "cannot be kept" in run.complaints


def test_each_processor_has_its_own_code(run):
    other = {"PROCESSOR": "generic"}

    assert [run(), run(**other), run(**other), run()] == [COMPILED, COMPILED, LOADED, LOADED]


def test_compiled_code_follows_an_edit_to_a_kernel_in_another_file(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    header = "".join(
        f"from firmgrid.kernels.{module} import {name}\n"
        for module, name in (("cache", "is_cached"), ("compiling", "compiled"), ("marks", "kernel"))
    )
    (tmp_path / "outer.py").write_text(
        f"{header}from inner import size\n@kernel\ndef entry():\n    return size()\n"
        "print(is_cached(entry), compiled(entry)())\n"
    )

    def run(value):
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef size():\n    return {value}\n")
        command = [sys.executable, "-B", "outer.py"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.split()

    assert [run(1), run(1), run(22)] == [["False", "1"], ["True", "1"], ["False", "22"]]

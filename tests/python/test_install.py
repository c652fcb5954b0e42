"""The installed product, and the names that it promises to keep."""

import ctypes
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import lissos
import pytest
from lissos._library import library


def shell(line):
    return subprocess.run(["bash", "-ec", line], check=True, stdout=subprocess.PIPE, text=True).stdout


def keys_of(value, path):
    """The keys of a result. Those below the maps from users' own names are left out."""
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    if not isinstance(value, dict) or path.endswith(("minimizers", "best_point", "unknowns", "descent")):
        return {path}
    own = {"NAME" if path.endswith("polynomials") else key: item for key, item in value.items()}
    return {path} | {found for key, item in own.items() for found in keys_of(item, f"{path}.{key}")}


def present_interface(build):
    names = {
        "function " + line.split()[-1]
        for line in shell(f"nm -D --defined-only '{build}/lib/liblissos.so'").splitlines()
    }
    library.lissos_option_name.restype = ctypes.c_char_p
    names |= {
        f"option {name.decode()}"
        for k in range(100)
        if (name := library.lissos_option_name(ctypes.c_size_t(k)))
    }
    for command in ("solve", "batch", "verify", "export", "points"):
        names |= {
            f"flag {command} {flag}"
            for flag in re.findall(r"^  (?:-.,)?(--[\w-]+)", shell(f"lissos {command} --help"), re.MULTILINE)
        }
    problems = [
        ("polynomial", "complex z\nminimize real(z)\nsubject to\nabs2(z) = 1"),
        ("polynomial", "variables x\nminimize x"),
        ("program", "variables x\npolynomial p degree 2\nminimize subs(p, x, 0)\nsubject to\np - 1 is sos"),
        ("program", "unknowns a b\nstart a = 1\nsubject to\na*b >= 1"),
        ("conic", "1\n1\n1\n1\n0 1 1 1 2\n1 1 1 1 1\n"),
    ]
    for kind, text in problems:
        names |= keys_of(lissos.solve(text, details=True, precision="extended").data, f"json {kind}")
    return (
        names
        | keys_of(json.loads(shell("lissos points 2 2 --json --verify")), "json points")
        | {f"python {n}" for n in lissos.__all__}
    )


def test_the_interface_is_the_listed_one(build):
    """Add a line to interface.txt for each new name. Never take one out."""
    listed = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
    assert present_interface(build) == listed
    assert all(name.startswith("function lissos_") for name in listed if name.startswith("function"))


@pytest.mark.parametrize("source", ["install", "deb"])
def test_an_installation_serves_the_command_cmake_and_pkg_config(source, root, build, tmp_path):
    if source == "install":
        shell(f"cmake --install '{build}' --prefix first && mv first usr")
    else:
        shell(f"cpack --config '{build}/CPackConfig.cmake' -B package && dpkg-deb -x package/lissos_*.deb .")
        assert "libfftw3-double3" in shell("dpkg-deb -f package/lissos_*.deb Depends")
    prefix = tmp_path / "usr"
    assert "optimal" in shell("usr/bin/lissos solve -q usr/share/doc/lissos/examples/camel.pop")
    assert str(prefix) in next(
        line for line in shell("ldd usr/bin/lissos").splitlines() if "liblissos" in line
    )
    assert (prefix / "share/man/man1/lissos.1").exists()
    complete = (
        "source usr/share/bash-completion/completions/lissos; COMP_WORDS=(lissos solve --ord); COMP_CWORD=2"
    )
    assert shell(f"{complete}; _lissos usr/bin/lissos; echo $COMPREPLY") == "--order\n"

    shutil.copy(root / "docs/examples/minimize.c", "program.c")
    snippet = re.search(r"```cmake\n(.*?)```", (root / "docs/install.md").read_text(), re.DOTALL)[1]
    Path("CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.22)\nproject(user C)\nadd_executable(program program.c)\n{snippet}"
    )
    assert "optimal" in shell(f"cmake -B b -DCMAKE_PREFIX_PATH='{prefix}' && cmake --build b && b/program")
    folder = os.path.dirname(next(prefix.rglob("lissos.pc")))
    flags = f"$(PKG_CONFIG_PATH='{folder}' pkg-config --cflags --libs lissos)"
    assert "optimal" in shell(f"cc program.c {flags} && LD_LIBRARY_PATH='{folder}/..' ./a.out")

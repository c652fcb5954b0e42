"""Adds the licence notices of all that a wheel carries: notices.py BUILT_LIBRARY UNPACKED_WHEEL."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

# These are compiled into the library and the command.
DEBIAN_HEADERS = ["libeigen3-dev", "libcli11-dev", "libhwy-dev", "nlohmann-json3-dev"]
CONDA_HEADERS = ["eigen", "cli11", "libboost-headers", "libhwy", "libstdcxx", "nlohmann_json"]
COMMON_LICENCES = Path("/usr/share/common-licenses")
CONDA_PREFACE = """This wheel holds the libraries below, from these packages of conda-forge. Each NAME.txt has one's notices.
FFTW and parts of SuiteSparse are under the GPL, which binds whoever passes the wheel on. The recipe in each
package's info/recipe names its source.

"""
DEBIAN_PREFACE = """This wheel holds the libraries below, from these Debian packages. Each NAME.txt has one's notices, and the
licences that they cite from /usr/share/common-licenses lie beside them. FFTW and parts of SuiteSparse are under
the GPL, which binds whoever passes the wheel on. `apt-get source SOURCE=VERSION` gets each one's source.

"""


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def package_of(library: Path) -> str:
    """Debian may list a file of /usr/lib under /lib, so the pattern fits both."""
    return output("dpkg-query", "--search", f"*{str(library).removeprefix('/usr')}").split(":")[0]


def carried_libraries(built: Path, wheel: Path) -> list[Path]:
    """auditwheel puts a hash into each library's name."""
    linked = [Path(path).resolve() for path in re.findall(r"=> (/\S+)", output("ldd", built))]
    originals = {path.name: path for path in linked}
    return [
        originals[re.sub(r"-[0-9a-f]{8}(?=\.)", "", copy.name)] for copy in (wheel / "lissos.libs").iterdir()
    ]


def add_from_debian(libraries: list[Path], folder: Path) -> str:
    index = DEBIAN_PREFACE
    # libboost-dev only points to the package that has the headers.
    boost = package_of(Path("/usr/include/boost/version.hpp"))
    for package in sorted({*map(package_of, libraries), *DEBIAN_HEADERS, boost}):
        notice = Path("/usr/share/doc", package, "copyright").read_text()
        (folder / f"{package}.txt").write_text(notice)
        for name in re.findall(rf"{COMMON_LICENCES}/([\w.-]*\w)", notice):
            if (COMMON_LICENCES / name).exists():
                shutil.copy(COMMON_LICENCES / name, folder)
        index += output(
            "dpkg-query", "--show", "--showformat=${Package}: ${source:Package}=${source:Version}\n", package
        )
    return index


def add_from_conda(libraries: list[Path], folder: Path, prefix: Path) -> str:
    index = CONDA_PREFACE
    files = {str(library.relative_to(prefix)) for library in libraries}
    for path in sorted((prefix / "conda-meta").glob("*.json")):
        package = json.loads(path.read_text())
        if package["name"] not in CONDA_HEADERS and files.isdisjoint(package["files"]):
            continue
        # GCC's libraries keep their notices among their files.
        kept = Path(package["extracted_package_dir"], "info", "licenses").rglob("*")
        installed = [prefix / name for name in package["files"] if name.startswith("share/licenses/")]
        notices = [file.read_text(errors="replace") for file in sorted([*kept, *installed]) if file.is_file()]
        (folder / f"{package['name']}.txt").write_text("\n\n".join([package["license"], *notices]))
        index += f"{package['name']} {package['version']} {package['build']}: {package['license']}\n"
    return index


def main(built: Path, wheel: Path) -> None:
    folder = next(wheel.glob("*.dist-info")) / "licenses"
    folder.mkdir(exist_ok=True)
    libraries = carried_libraries(built, wheel)
    if prefix := os.environ.get("CONDA_PREFIX"):
        index = add_from_conda(libraries, folder, Path(prefix).resolve())
    else:
        index = add_from_debian(libraries, folder)
    (folder / "README.txt").write_text(index)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))

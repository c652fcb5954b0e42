"""Adds the licence notices of all that a wheel carries: notices.py BUILT_LIBRARY UNPACKED_WHEEL."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

# These are compiled into the library and the command.
HEADER_PACKAGES = ["libeigen3-dev", "libcli11-dev", "libhwy-dev", "nlohmann-json3-dev"]
COMMON_LICENCES = Path("/usr/share/common-licenses")
PREFACE = """This wheel holds the libraries below, from these Debian packages. Each NAME.txt has one's notices, and the
licences that they cite from /usr/share/common-licenses lie beside them. FFTW and parts of SuiteSparse are under
the GPL, which binds whoever passes the wheel on. `apt-get source SOURCE=VERSION` gets each one's source.

"""


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def package_of(library: Path) -> str:
    """Debian may list a file of /usr/lib under /lib, so the pattern fits both."""
    return output("dpkg-query", "--search", f"*{str(library).removeprefix('/usr')}").split(":")[0]


def carried_packages(built: Path, wheel: Path) -> set[str]:
    """auditwheel puts a hash into each library's name."""
    linked = [Path(path).resolve() for path in re.findall(r"=> (/\S+)", output("ldd", built))]
    originals = {path.name: path for path in linked}
    return {
        package_of(originals[re.sub(r"-[0-9a-f]{8}(?=\.)", "", copy.name)])
        for copy in (wheel / "lissos.libs").iterdir()
    }


def main(built: Path, wheel: Path) -> None:
    folder = next(wheel.glob("*.dist-info")) / "licenses"
    folder.mkdir(exist_ok=True)
    index = PREFACE
    # libboost-dev only points to the package that has the headers.
    boost = package_of(Path("/usr/include/boost/version.hpp"))
    for package in sorted(carried_packages(built, wheel) | {*HEADER_PACKAGES, boost}):
        notice = Path("/usr/share/doc", package, "copyright").read_text()
        (folder / f"{package}.txt").write_text(notice)
        for name in re.findall(rf"{COMMON_LICENCES}/([\w.-]*\w)", notice):
            if (COMMON_LICENCES / name).exists():
                shutil.copy(COMMON_LICENCES / name, folder)
        index += output(
            "dpkg-query", "--show", "--showformat=${Package}: ${source:Package}=${source:Version}\n", package
        )
    (folder / "README.txt").write_text(index)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))

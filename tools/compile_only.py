"""Compiles a build's library and command with further flags, and writes nothing: compile_only.py BUILD FLAG..."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def main(build: Path, flags: list[str]) -> int:
    def compiles(entry: dict[str, str]) -> bool:
        command = " ".join([entry["command"].split(" -o ")[0], *flags, "-fsyntax-only", f"'{entry['file']}'"])
        return subprocess.run(command, shell=True, cwd=entry["directory"], check=False).returncode == 0

    entries = json.loads((build / "compile_commands.json").read_text())
    own = [entry for entry in entries if Path(entry["directory"]).samefile(build)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return 0 if own and all(list(pool.map(compiles, own))) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))

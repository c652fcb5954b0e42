import os
import signal
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LISSOS_BUILD", ROOT / "build"))
os.environ["LISSOS_LIBRARY"] = str(
    BUILD / "lib" / ("liblissos.dylib" if sys.platform == "darwin" else "liblissos.so")
)
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def build():
    return BUILD


@pytest.fixture
def ctrl_c():
    """A shell starts background jobs with SIGINT ignored, and Python then installs no handler of its own."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LISSOS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}:{os.environ['PATH']}")

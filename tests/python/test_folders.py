import runpy

import pytest


@pytest.mark.parametrize(
    "files, cause",
    [
        ({"cones/a.cpp": '#include "interp/base/b.hpp"', "interp/base/b.hpp": ""}, None),
        ({"cones/a.hpp": "", "interp/base/b.hpp": '#include "cones/a.hpp"'}, "interp/base/b.hpp:1"),
        ({"cones/a.hpp": "", "interp/base/b.hpp": '#include "../../cones/a.hpp"'}, "includes cones/a.hpp"),
        ({"cones/a.hpp": "", "tools/b.cpp": "#include <cones/a.hpp>"}, "tools/b.cpp:1"),
        ({"solver/run/a.cpp": "struct Notary {};"}, "only solver/judge"),
        ({"solver/judge/a.cpp": "struct Notary {};"}, None),
        ({"solver/new/a.hpp": ""}, "its place"),
        ({f"cones/a{k}.{suffix}": "" for k in range(16) for suffix in ("hpp", "cpp")}, None),
        ({f"cones/a{k}.hpp": "" for k in range(17)}, "17 units"),
    ],
)
def test_the_check_of_the_folders_finds_each_kind_of_fault(root, tmp_path, files, cause):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    faults = list(runpy.run_path(root / "tools" / "check_folders.py")["faults"](tmp_path))
    assert [cause in fault for fault in faults] == ([True] if cause else [])

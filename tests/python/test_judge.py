"""The compiler keeps code outside solver/judge from establishing a fact or giving a verdict."""

import subprocess

import pytest


def errors_of(root, body, *flags, header="verdict"):
    source = f'#include "solver/judge/{header}.hpp"\nusing namespace lissos;\nvoid f(Facts a, Verdict v) {{ {body}; }}'
    command = ["c++", "-std=c++20", "-fsyntax-only", f"-I{root}", *flags, "-xc++", "-"]
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=False)
    assert (done.returncode == 0) == (done.stderr == "")
    return done.stderr


def test_other_code_can_carry_facts_and_ask_for_a_verdict(root):
    assert errors_of(root, "v = judge(Question::optimum, a.through(Fidelity::inner), {})") == ""


@pytest.mark.parametrize(
    "body, error",
    [
        ('Verdict(Status::optimal, "", true, true)', "private"),
        ("Verdict other", "no matching"),
        ("v.status_ = Status::optimal", "private"),
        ("a.infeasibility_ = Support::verified", "private"),
        ("a.point().support = Support::verified", "read-only|const"),
        ("Facts{Facts::Level{Support::verified}}", "no matching"),
    ],
)
def test_it_cannot_make_or_change_either(root, body, error):
    errors = errors_of(root, body)
    assert any(word in errors for word in error.split("|"))


def test_only_the_judge_can_include_the_notary(root):
    body = "a = Notary::infeasibility(Support::verified)"
    assert "only solver/judge may" in errors_of(root, body, header="notary")
    assert errors_of(root, body, "-DLISSOS_JUDGE", header="notary") == ""

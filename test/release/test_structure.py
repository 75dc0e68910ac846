"""Each check of the source's structure finds its fault, and leaves what is allowed alone."""

import subprocess
import sys

import pytest

from scripts.structure import faults
from scripts.throwaway import TOP

HEADERS = dict.fromkeys(["sampling/a.h", "pg/a.h", "rows/a.h", "rows/plan/a.h", "universe/a.h"], "")


def found(sources):
    return "\n".join(faults(HEADERS | sources))


@pytest.mark.parametrize("path, header, fault", [
    ("pg/b.h", '"rows/a.h"', "rows is not a layer below pg"),
    ("pg/b.h", '"../rows/plan/a.h"', "rows is not a layer below pg"),
    ("rows/b.h", "<universe/a.h>", "universe is not a layer below rows"),
    ("rates/b.h", '"pg/a.h"', "pg is not a layer below rates"),
    ("sampling/b.h", '"postgres.h"', "sampling must build without a server"),
    ("rates/b.h", "<utils/rel.h>", "rates must build without a server"),
    ("novel/b.h", "<cmath>", "novel has no layer")])
def test_a_wrong_include(path, header, fault):
    assert fault in found({path: f"#include {header}\n"})


def test_right_includes():
    assert not found({"rows/b.h": '#include "a.h"\n#include "pg/a.h"\n#include "rows/plan/a.h"\n',
                      "pg/b.h": '#include "postgres.h"\n',
                      "rates/b.h": "#include <cmath>\n#include <boost/math/x.hpp>\n",
                      "extension.cpp": '#include "universe/a.h"\n'})


def test_a_cycle_of_subfolders():
    chain = {"rows/b.h": '#include "rows/run/a.h"', "rows/run/a.h": '#include "rows/plan/a.h"'}
    assert not found(chain)
    assert "rows/plan/b.h includes rows/a.h" in found(
        chain | {"rows/plan/b.h": '#include "rows/a.h"'})


def test_a_version_test_outside_its_header():
    assert not found({"pg/compat.h": "#if PG_VERSION_NUM >= 160000"})
    assert "tests the server's version" in found({"pg/b.h": "#if PG_VERSION_NUM >= 160000"})


def definitions(first, second):
    return found({"rows/b.h": f"namespace js\n{{\n{first}\n}}",
                  "universe/b.cpp": f"namespace js\n{{\n{second}\n}}"})


@pytest.mark.parametrize("first, second, name", [
    ("struct Pick { int a; };", "class Pick final : public Base<int>\n{\n};", "Pick"),
    ("enum class Kind : char { A };", "template <class T>\nstruct alignas(8) Kind {};", "Kind"),
    ("namespace { int f() { return '}'; } }\nunion U {};", '/* { */ enum U { A = "{"[0] };', "U"),
    ("inline int f(const A *a, int n = 1) {}", "inline int f(const A *b, int) {}",
     "f(const A *, int)"),
    ("inline constexpr int limit = 1;", "inline int limit = 2;", "limit")])
def test_one_name_with_two_definitions(first, second, name):
    assert definitions(first, second) == f"js::{name} is defined in rows/b.h and in universe/b.cpp"


@pytest.mark.parametrize("second", [
    "struct Pick;", "namespace { struct Pick {}; }", "namespace other { struct Pick {}; }",
    "struct Outer { struct Pick {}; };", "void g() { struct Pick {}; }", "// struct Pick {};",
    "inline int f(double x) {}", "int f(int x);", "template <> struct Pick<int> {};"])
def test_names_that_do_not_clash(second):
    assert not definitions("struct Pick {};\ninline int f(int x) {}", second)


def test_a_fault_fails_the_command(tmp_path):
    def status():
        return subprocess.call([sys.executable, TOP / "scripts/structure.py"], cwd=tmp_path)

    (tmp_path / "src/rates").mkdir(parents=True)
    (tmp_path / "src/rates/a.h").write_text("#include <cmath>\n")
    assert status() == 0
    (tmp_path / "src/rates/a.h").write_text('#include "postgres.h"\n')
    assert status() == 1

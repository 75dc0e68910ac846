"""Checks what no compiler does: the layers of the source, and the one-definition rule.

Usage: python3 -m scripts.structure     from the top; prints each fault, and fails if there is one
"""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from posixpath import dirname, normpath

# A folder includes only its own files and those of earlier layers. Those in src itself come last.
LAYERS = [["base"], ["sampling"], ["estimate"], ["rates"], ["pg"], ["report"], ["keys"], ["scan"],
          ["others"], ["shards"], ["query"], ["join"],
          ["rows", "shuffle", "universe", "within"], ["stored", "aggregates"], ["rewrite"], ["src"]]
LEVELS = {folder: level for level, folders in enumerate(LAYERS) for folder in folders}

# The layers before pg run without a server. They include these, and nothing else from outside.
PORTABLE_HEADER = re.compile(r"\w+|boost/.*|nlopt\.h|\w+intrin\.h")

VERSION_HEADER = "pg/compat.h"

# The text of each file, by its path below src.
Sources = Mapping[str, str]


def feature_of(path: str) -> str:
    return path.partition("/")[0] if "/" in path else "src"


def includes(sources: Sources) -> Iterator[tuple[str, str]]:
    """Each file with each header that it names, by its path below src if it is one of ours."""
    for path, text in sources.items():
        for header in re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', text, re.MULTILINE):
            beside = normpath(PurePosixPath(path).parent / header)
            yield path, beside if beside in sources else normpath(header)


def layer_faults(sources: Sources) -> Iterator[str]:
    for folder in sorted(set(map(feature_of, sources)) - set(LEVELS)):
        yield f"{folder} has no layer; give it one in scripts/structure.py"
    for path, header in includes(sources):
        user, used = feature_of(path), feature_of(header)
        if user not in LEVELS:
            continue
        if header not in sources:
            if LEVELS[user] < LEVELS["pg"] and not PORTABLE_HEADER.fullmatch(header):
                yield f"{path} includes {header}, but {user} must build without a server"
        elif used != user and LEVELS.get(used, -1) >= LEVELS[user]:
            yield f"{path} includes {header}, but {used} is not a layer below {user}"


def cycle_faults(sources: Sources) -> Iterator[str]:
    """Finds at most one cycle. A subfolder counts apart from the folder that holds it."""
    uses: dict[str, dict[str, str]] = defaultdict(dict)
    for path, header in includes(sources):
        if header in sources and dirname(header) != dirname(path):
            uses[dirname(path)][dirname(header)] = f"{path} includes {header}"
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        yield "folders form a cycle: " + "; ".join(uses[a][b] for a, b in zip(cycle, cycle[1:]))


def version_faults(sources: Sources) -> Iterator[str]:
    for path, text in sources.items():
        if path != VERSION_HEADER and re.search(r"\bPG_(VERSION|MAJORVERSION)_NUM\b", text):
            yield f"{path} tests the server's version, which only {VERSION_HEADER} may"


NOT_CODE = re.compile(r"""/\*.*?\*/ | //[^\n]* | R"(\w*)\(.*?\)\1" | "(?:\\.|[^"\\\n])*"
                          | (?<!\w)'(?:\\.|[^'\\\n])*' | ^[ \t]*\#(?:\\\n|[^\n])*
                          | \[\[\w+\]\] | \balignas\(\w+\)""", re.S | re.M | re.X)
NAMESPACE = re.compile(r"(?:inline )?namespace ?([\w:]*)")
TYPE = re.compile(r"(?:template ?<.*> )?(?:class|struct|union|enum(?: class)?) "
                  r"([\w:]*\w(?:<.*?>)?)(?: final)?(?: :[^:].*)?")
FUNCTION = re.compile(r"(?:template|inline|constexpr)\b.*?([\w:]+)\((.*)\)[^=]*")
VARIABLE = re.compile(r"inline [^(=]*?(\w+)(?:\[\w*\])*(?: =.*)?")


def shared_name(head: str) -> str | None:
    """What a definition that begins like this is known by, if the linker keeps just one of it."""
    if match := TYPE.fullmatch(head) or VARIABLE.fullmatch(head):
        return match[1]
    if (match := FUNCTION.fullmatch(head)) and not re.search(r"\bstatic\b", head):
        types = re.sub(r"(?:(?<=[\w>]) |(?<=[*&]))\w+(?: = [^,]*)?(?=,|$)", "", match[2])
        return f"{match[1]}({types})"
    return None


def shared_definitions(text: str) -> Iterator[str]:
    """The types, templates and inline definitions outside functions and unnamed namespaces."""
    scopes: list[str | None] = []  # None where nothing is shared
    for head, end in re.findall(r"([^{};]*)([{};])", NOT_CODE.sub(" ", text)):
        head = " ".join(head.split())
        if end == "}":
            del scopes[-1:]
            continue
        is_definition = end == "{" or VARIABLE.fullmatch(head)
        if is_definition and None not in scopes and (name := shared_name(head)):
            yield "::".join([*filter(None, scopes), name])
        if end == "{":
            namespace = NAMESPACE.fullmatch(head)
            scopes.append("" if head == "extern" else namespace and namespace[1] or None)


def definition_faults(sources: Sources) -> Iterator[str]:
    """The linker silently takes either of two such definitions, and of templates over them."""
    homes = defaultdict(set)
    for path, text in sources.items():
        for name in shared_definitions(text):
            homes[name].add(path)
    for name, paths in homes.items():
        if len(paths) > 1:
            yield f"{name} is defined in {' and in '.join(sorted(paths))}"


def faults(sources: Sources) -> list[str]:
    checks = [layer_faults, cycle_faults, version_faults, definition_faults]
    return [fault for check in checks for fault in check(sources)]


def main() -> int:
    files = [path for path in sorted(Path("src").rglob("*")) if path.suffix in (".h", ".cpp")]
    found = faults({str(path.relative_to("src")): path.read_text() for path in files})
    for fault in found:
        print(f"src: {fault}", file=sys.stderr)
    return 1 if found or not files else 0


if __name__ == "__main__":
    sys.exit(main())

"""Writes the files that follow from the source: Python's types for the settings, and two pages of the manual.

With --check it writes nothing, and fails if one of them is out of date. `scripts/docs` runs it.
"""

import importlib
import inspect
import json
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
NOTICE = "`scripts/docs` generates this from the source; do not edit it."

# `reconstruct` has these as arguments of its own, and the rest mean nothing in Python.
OWN_ARGUMENTS = {"angles", "angle_unit", "flats", "darks", "order", "sinogram", "quiet"}
WHOLE_NUMBERS = {"N"}
NUMBERS = {"V", "C", "S", "W", "T", "DEGREES", "COUNTS", "KEV", "DELTA/BETA"}
ARRAYS = {"lower", "upper", "support", "mask", "center", "shifts"}
OTHER_TYPES = {
    "A:B": "slice | str",
    "A:B:S": "int | slice | Sequence[int] | str",
    "3,40:45": "int | slice | Sequence[int | slice] | str",
    "C1,C2,...": "Sequence[float] | str",
    "A:B,C:D": "slice | Sequence[slice] | str | bool",
    "Lpx": "str",
    "SIZE": "int | str",
    "LENGTH": "str",
    "PATH": "str",
    "I/N": "str",
}


def type_of(field: dict[str, Any]) -> str:
    if not field["form"]:
        return "bool"
    words = [word if word.isdigit() else f'"{word}"' for word in field["keywords"]]
    types = [f"Literal[{', '.join(words)}]"] if words else []
    for value in field["form"].split("|"):
        if value in WHOLE_NUMBERS | NUMBERS:
            types.append("int" if value in WHOLE_NUMBERS else "float")
        elif value not in field["keywords"]:
            types.append(OTHER_TYPES.get(value, "PathName"))
    if field["key"] in ARRAYS:
        types.append("ArrayLike")
    if set(field["keywords"]) <= {"auto", "on", "off"} and field["form"].endswith("off"):
        types.append("bool")
    return " | ".join([*types, "None"])


def help_of(field: dict[str, Any]) -> str:
    text = re.sub(r"--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), field["help"])
    choices = f" One of {', '.join(field['choices'])}." if field["choices"] else ""
    default = f" Default: {field['default']}." if field["form"] and field["default"] else ""
    return f"{field['key']}: {text}.{choices}{default}"


def settings_module(fields: list[dict[str, Any]]) -> str:
    fields = [field for field in fields if field["key"] not in OWN_ARGUMENTS]
    entries = [
        textwrap.fill(help_of(field), 108, initial_indent=" " * 8, subsequent_indent=" " * 12)
        for field in fields
    ]
    lines = [
        f'"""{NOTICE}"""',
        "",
        "from collections.abc import Sequence",
        "from typing import Literal, TypedDict",
        "",
        "from numpy.typing import ArrayLike",
        "",
        "from ._arguments import PathName",
        "",
        "",
        "class Settings(TypedDict, total=False):",
        '    """The keywords of `reconstruct` and `open`, which are the command\'s flags.',
        "",
        "    Settings:",
        *entries,
        '    """',
        "",
        *(f"    {field['key']}: {type_of(field)}" for field in fields),
    ]
    return "\n".join(lines) + "\n"


def command_page(program: Path) -> str:
    def help_text(*subcommand: str) -> str:
        printed = subprocess.run(
            [program, *subcommand, "--help"], capture_output=True, text=True, check=True
        ).stdout
        return printed.replace(str(program), "resqtomo")

    parts = [f"<!-- {NOTICE} -->", "# Flags", "Each subcommand prints the same with `--help`."]
    listed: set[str] = set()
    for name in re.findall(r"^  ([a-z]+)  ", help_text().split("Subcommands:")[1], re.MULTILINE):
        summary, _, rest = help_text(name).partition("\n")
        parts += [f"## `resqtomo {name}`", f"{summary}."]
        shared = []
        for heading, body in re.findall(r"^([A-Z][A-Za-z ]+):\n((?:  .*\n)+)", rest, re.MULTILINE):
            rows = []
            for flag, takes, text in options_in(body):
                if f"{flag}{text}" in listed:
                    shared.append(f"`{flag}`")
                elif flag != "-h,--help":
                    rows.append(f"| `{flag}` | {f'`{takes}`' if takes else ''} | {text} |")
                if name == "reconstruct" and flag != "-h,--help":
                    listed.add(f"{flag}{text}")
            if rows:
                parts.append(
                    "\n".join([f"| {heading} | Takes | Meaning [default] |", "|---|---|---|", *rows])
                )
        if shared:
            parts.append(
                textwrap.fill(f"As for `reconstruct`: {', '.join(shared)}.", 120, break_on_hyphens=False)
            )
    return "\n\n".join(parts) + "\n"


def options_in(body: str) -> Iterator[tuple[str, str, str]]:
    help_column = 36
    for option in re.findall(r"^  \S.*\n(?:   .*\n)*", body, re.MULTILINE):
        first, _, second = option.partition("\n")
        usage, text = (first, second) if second else (first[:help_column], first[help_column:])
        flag, _, takes = usage.strip().partition(" ")
        yield (
            flag,
            takes.replace("REQUIRED", "").strip().replace("|", " / "),
            text.strip().replace("|", "\\|").replace("*", "\\*"),
        )


def as_markdown(docstring: str) -> str:
    """Turns the sections of a docstring into lists."""
    text = re.sub(r"\n {8}", " ", docstring)
    text = re.sub(r"^ {4}(\S+): ", r"- `\1`: ", text, flags=re.MULTILINE)
    return re.sub(r"^(Args|Attributes|Settings):$", r"\1:\n", text, flags=re.MULTILINE).replace(
        "Args:", "Arguments:"
    )


def call_of(name: str, function: Any) -> str:
    signature = inspect.signature(function, follow_wrapped=False)
    plain = [
        each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"
    ]
    return f"{name}{signature.replace(parameters=plain, return_annotation=signature.empty)}"


def python_entry(name: str, thing: Any) -> Iterator[str]:
    is_made_by_users = inspect.isfunction(thing) or name == "Projector"
    yield f"## `{name}`"
    if is_made_by_users:
        yield f"`{call_of(name, thing)}`"
    docstring = inspect.getdoc(thing) or ""
    yield as_markdown(docstring if name == "Settings" else docstring.split("\n\nSettings:")[0])
    members = []
    for member, value in inspect.getmembers(thing) if inspect.isclass(thing) and name != "Settings" else ():
        is_public = not member.startswith("_") or member == "__matmul__"
        if is_public and (isinstance(value, property) or inspect.isfunction(value)):
            title = call_of(member, value) if inspect.isfunction(value) else member
            text = " ".join((value.__doc__ or "").split())
            members.append(f"- `{'self @ array' if member == '__matmul__' else title}`{text and ': '}{text}")
    if members:
        yield "Members:"
        yield "\n".join(members)


def python_page(module: Any) -> str:
    parts = [f"<!-- {NOTICE} -->", "# The Python module", inspect.getdoc(module) or ""]
    names = sorted({*module.__all__, "open"} - {"__version__"}, key=lambda name: (name[0].isupper(), name))
    for name in names:
        parts += python_entry(name, getattr(module, name))
    return "\n\n".join(parts) + "\n"


def keep(name: str, text: str, only_check: bool) -> None:
    path = ROOT / name
    if path.exists() and path.read_text() == text:
        return
    if only_check:
        sys.exit(f"{name} is out of date; run scripts/docs")
    path.write_text(text)


def main() -> None:
    only_check = "--check" in sys.argv
    # The compiled half is imported alone, since the package needs the module that is written from it.
    listing = subprocess.run(
        [sys.executable, "-c", "import _core, json; print(json.dumps(_core.fields()))"],
        cwd=ROOT / "build/python/resqtomo",
        capture_output=True,
        text=True,
        check=True,
    )
    keep("python/resqtomo/_settings.py", settings_module(json.loads(listing.stdout)), only_check)
    keep("docs/reference/flags.md", command_page(ROOT / "build/bin/resqtomo"), only_check)
    sys.path.insert(0, str(ROOT / "build/python"))
    keep("docs/reference/python.md", python_page(importlib.import_module("resqtomo")), only_check)


if __name__ == "__main__":
    main()

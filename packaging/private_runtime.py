"""Gives a wheel a C++ runtime of its own.

A system with glibc 2.28 has a libstdc++ that is too old for C++20, and Python may have loaded that one
already. So the wheel's copy shares nothing with it: not its name, its symbols' versions, or unique symbols.
"""

import re
import shutil
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path

from elftools.elf.elffile import ELFFile

PUBLIC_NAME, PRIVATE_NAME = "libstdc++.so.6", "libprivatec++.so.6"

# Each is as long as the name that it replaces, so nothing in the file moves.
VERSIONS = {b"GLIBCXX_": b"PRIVCXX_", b"CXXABI_": b"CXXPRV_"}

WEAK, UNIQUE = 2, 10  # Bindings of a symbol. The loader merges unique ones across all libraries.


def elf_hash(name: bytes) -> int:
    value = 0
    for letter in name:
        value = (value << 4) + letter
        value = (value ^ (value & 0xF0000000) >> 24) & 0x0FFFFFFF
    return value


def word_at(data: bytearray, offset: int) -> int:
    return int(struct.unpack_from("<I", data, offset)[0])


def chain(data: bytearray, start: int, link: int) -> Iterator[int]:
    """The offsets of a list of records, each of which has the step to the next at `link`."""
    yield start
    while step := word_at(data, start + link):
        start += step
        yield start


def unshare_symbols(path: Path, versions: dict[bytes, bytes]) -> None:
    """Renames the versions that begin so, and makes unique symbols weak."""
    data = bytearray(path.read_bytes())
    with path.open("rb") as file:
        sections = {one.name: (one["sh_offset"], one["sh_size"]) for one in ELFFile(file).iter_sections()}
    strings, size = sections[".dynstr"]
    for public, private in versions.items():
        data[strings : strings + size] = re.sub(b"(?<=\0)" + public, private, data[strings : strings + size])

    def rehash(at: int, name_at: int) -> None:
        name = strings + word_at(data, name_at)
        struct.pack_into("<I", data, at, elf_hash(bytes(data[name : data.index(0, name)])))

    for definition in chain(data, sections[".gnu.version_d"][0], 16) if ".gnu.version_d" in sections else ():
        rehash(definition + 8, definition + word_at(data, definition + 12))
    for library in chain(data, sections[".gnu.version_r"][0], 12) if ".gnu.version_r" in sections else ():
        for need in chain(data, library + word_at(data, library + 8), 12):
            rehash(need, need + 8)

    symbols, size = sections[".dynsym"]
    for info in range(symbols + 4, symbols + size, 24):
        if data[info] >> 4 == UNIQUE:
            data[info] = WEAK << 4 | data[info] & 15
    path.write_bytes(data)


def make_private(path: Path) -> None:
    """For the runtime itself, and for each file that uses it."""
    unshare_symbols(path, VERSIONS)
    change = ["--set-soname"] if path.name == PRIVATE_NAME else ["--replace-needed", PUBLIC_NAME]
    subprocess.run(["patchelf", *change, PRIVATE_NAME, path], check=True)


def give_own_libgcc(library: Path, libgcc: Path) -> None:
    """For a library that converts half floats, which an old system's libgcc cannot.

    The programs load the system's first, so that one still unwinds every exception.
    """
    copy = library.with_name("libprivategcc.so.1")
    shutil.copy(libgcc, copy)
    for file in library, copy:
        unshare_symbols(file, {b"GCC_12": b"OWN_12"})
    subprocess.run(["patchelf", "--set-soname", copy.name, copy], check=True)
    subprocess.run(["patchelf", "--replace-needed", libgcc.name, copy.name, library], check=True)

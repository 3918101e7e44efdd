"""Lets MkDocs take the pages as they are written for a Markdown reader. mkdocs.yml names this file."""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[2]
LANGUAGES = {".cpp": "cpp", ".hpp": "cpp", ".py": "python", ".sh": "bash", ".toml": "toml"}
LINK = re.compile(r"\]\((\.\./[^)#]+)\)")


def _source_of(page: str, link: str) -> str | None:
    """The file's path in the project, if the link leaves the manual."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), link))
    return None if path.startswith("docs/") else path


def on_files(files: Any, config: Any) -> Any:
    """Each file outside the manual that a page links to gets a page that shows it."""
    linked = {
        _source_of(page.src_uri, link)
        for page in files.documentation_pages()
        for link in LINK.findall(page.content_string)
    }
    for path in filter(None, linked):
        text = (
            f"# `{path}`\n\n```{LANGUAGES.get(Path(path).suffix, 'text')}\n{(ROOT / path).read_text()}```\n"
        )
        files.append(File.generated(config, f"source/{path}.md", content=text))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    name = page.file.src_uri

    def to_its_page(link: re.Match[str]) -> str:
        path = _source_of(name, link[1])
        return link[0] if path is None else f"]({'../' * name.count('/')}source/{path}.md)"

    # In a table, GitHub needs a bar in code to be escaped, and Python-Markdown would show the backslash.
    markdown = re.sub(r"`[^`\n]*`", lambda code: code[0].replace("\\|", "|"), markdown)
    markdown = markdown.replace(
        "<!-- doxygen -->", '<a class="md-button" href="../cpp/annotated.html">Every class and function</a>'
    )
    return LINK.sub(to_its_page, markdown)

"""The manual's Markdown files, and each of them as HTML."""

import re
from base64 import b64encode
from collections import Counter
from functools import cache
from mimetypes import guess_type
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

_BESIDE_PACKAGES = Path(__file__).parents[3]
_IN_WHEEL = _BESIDE_PACKAGES / "peakloop_manual"
ROOT = _IN_WHEEL if _IN_WHEEL.is_dir() else _BESIDE_PACKAGES.parent
"""Holds README.md and docs/."""

# The files are our own, so their HTML is let through: it sets the anchors of table rows.
_MARKDOWN = MarkdownIt("commonmark").enable("table")


class Chapter(NamedTuple):
    html: str
    """All but its title."""
    sections: dict[str, str]
    """The second-level headings, by anchor."""


@cache
def titles() -> dict[str, str]:
    """By each file's stem, in the order of the README's table. Those that it lacks come last."""
    files = {file.stem: file for file in sorted((ROOT / "docs").glob("*.md"))}
    listed = [name for name in re.findall(r"\]\(docs/([\w-]+)\.md", _contents()) if name in files]
    return {name: _title(files[name]) for name in [*listed, *files]}


@cache
def chapter(name: str | None, address: str) -> Chapter:
    """`name` is a key of `titles`, or None for the contents. `address` is that of the manual."""
    file = ROOT / "docs" / f"{name}.md" if name else ROOT / "README.md"
    text = re.sub(r"(?m)^# .*", "", file.read_text("utf-8"), count=1) if name else _contents()
    tokens, sections, seen = _MARKDOWN.parse(text), {}, Counter[str]()
    for place, token in enumerate(tokens):
        if token.type == "heading_open":
            words = "".join(part.content for part in tokens[place + 1].children or [])
            slug = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")  # as on GitHub
            anchor = f"{slug}-{seen[slug]}" if seen[slug] else slug
            seen[slug] += 1
            token.attrSet("id", anchor)
            if token.tag == "h2":
                sections[anchor] = words
        for part in token.children or []:
            _retarget(part, file.parent, address)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    # What scrolls sideways must take the keyboard's focus.
    return Chapter(re.sub(r"<(table|pre)>", r'<\1 tabindex="0">', html), sections)


def _contents() -> str:
    readme = (ROOT / "README.md").read_text("utf-8")
    return readme.partition("\n## Manual\n")[2].partition("\n## ")[0]


def _title(file: Path) -> str:
    lines = file.read_text("utf-8").splitlines()
    return next(line[2:] for line in lines if line.startswith("# ")).replace("`", "")


def _retarget(token: Token, folder: Path, address: str) -> None:
    if token.type == "image":
        # Inside the page, an image needs no route of its own, and is there before the page scrolls.
        image = folder / str(token.attrs["src"])
        # One that is missing shows as its description, and the chapter still opens.
        data = b64encode(image.read_bytes()).decode() if image.is_file() else ""
        token.attrSet("src", f"data:{guess_type(image)[0]};base64,{data}")
    elif token.type == "link_open":
        target = urlsplit(str(token.attrs["href"]))
        if target.path and not target.scheme:
            name = Path(target.path).stem
            page = f"{address}/{name}" if name in titles() else address
            token.attrSet("href", page + f"#{target.fragment}" * bool(target.fragment))

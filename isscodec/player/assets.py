"""Where the files of the mixer's pages lie in the package."""

from __future__ import annotations

from pathlib import Path

BUILT = Path(__file__).with_name("built")  # from web/: the decoder, the element and their licences
PAGES = Path(__file__).with_name("pages")
STYLE, ICON = PAGES / "page.css", PAGES / "icon.svg"


def built_files() -> dict[str, Path]:
    """By name. They find each other as long as they share a folder."""
    return {file.name: file for file in sorted(BUILT.iterdir())}

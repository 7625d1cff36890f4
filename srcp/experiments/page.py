"""Keep a page of the docs in step with its experiment's committed result."""

import re
from collections.abc import Mapping
from pathlib import Path

from srcp.base.files import write_text
from srcp.output.folder import write_files

HEADLINE = "headline.md"
RESULTS = re.compile(r"(?s)(?<=<!-- results -->\n).*?(?=<!-- end of results -->)")


def refresh(page: Path, files: Mapping[str, bytes]) -> None:
    """Put the headline between the page's two marks, and the figures beside the page."""
    headline = f"\n{files[HEADLINE].decode()}\n"
    write_text(page, RESULTS.sub(lambda _: headline, page.read_text(encoding="utf-8")))
    write_files(page.parent, {name: body for name, body in files.items() if name.endswith(".png")})

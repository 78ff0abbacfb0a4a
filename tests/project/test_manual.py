# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the manual's sh and python blocks. Blocks marked bash need root, a display or a radio."""

import os
import re
import subprocess

import pytest
from support import BUILD_DIR, SOURCE_DIR, run_otfs

PAGES = [SOURCE_DIR / "README.md", *sorted((SOURCE_DIR / "docs").glob("*.md"))]


def blocks_of(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page, "(?:sh|python)")],
                         ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path):
    path = f"{BUILD_DIR / 'bin'}:{os.environ['PATH']}"
    subprocess.run(["bash", "-euo", "pipefail", "-c", "".join(blocks_of(page, "sh"))],
                   cwd=tmp_path, env={**os.environ, "PATH": path}, check=True, timeout=200)
    run_otfs("python", "-c", "".join(blocks_of(page, "python")), cwd=tmp_path)


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not anchor or anchor in anchors_of(target), (page.name, file, anchor)
        assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text()


def test_the_script_draws_every_picture_of_the_concepts_page(tmp_path):
    run_otfs("python", SOURCE_DIR / "bench" / "sim" / "concept_figures.py", "--output", tmp_path)
    shown = re.findall(r"\(images/(.+?)\)", (SOURCE_DIR / "docs" / "concepts.md").read_text())
    assert sorted(shown) == sorted(file.name for file in tmp_path.iterdir()) != []

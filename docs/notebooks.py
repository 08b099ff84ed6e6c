"""A mkdocs hook that runs each notebook, shows it as a page, and offers it for download.

A cell that raises fails the build. Under the heading "## Answers", each "### " section is folded.
pytest imports this file in its search for doctests, also where the tools for the site are not
installed. So those are imported where they are used.
"""

import base64
import logging
import os
import re
import shutil
import tempfile
import time
from html import escape
from pathlib import Path

log = logging.getLogger("mkdocs.hooks.notebooks")

CELL_TIMEOUT_S = 600  # A first run compiles.
KERNEL_OPTIONS = ["--InlineBackend.figure_formats=svg", "--HistoryManager.enabled=False"]


def is_notebook(file):
    return file.src_uri.endswith(".ipynb")


def on_files(files, config):
    from mkdocs.structure.files import File

    class Notebook(File):
        def is_documentation_page(self):
            return True

    for file in list(filter(is_notebook, files)):
        if not file.inclusion.is_excluded():
            files.remove(file)
            files.append(Notebook(file.src_uri, file.src_dir, file.dest_dir, False))


def on_page_read_source(page, config):
    if not is_notebook(page.file):
        return None
    path = Path(page.file.abs_src_path)
    title, _, body = "\n\n".join(blocks(executed(path).cells)).partition("\n")
    link = f'<p><a href="{escape(path.name)}" download>Download this notebook</a></p>'
    return f"{title}\n\n{link}\n{body}\n"


def on_post_page(output, page, config):
    if is_notebook(page.file):
        copy = Path(config.site_dir, page.file.src_uri)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(page.file.abs_src_path, copy)


def executed(path):
    import nbformat
    from mkdocs.exceptions import PluginError
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError
    from traitlets.config import Config

    notebook, began = nbformat.read(path, as_version=4), time.perf_counter()
    if any(cell.get("outputs") for cell in notebook.cells):
        log.warning("%s was saved with its outputs. Clear them.", path.name)
    # An empty folder shows that the download needs no other file.
    with tempfile.TemporaryDirectory() as folder:
        sockets = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        client = NotebookClient(
            notebook,
            config=Config(KernelManager=Config(sockets)),
            timeout=CELL_TIMEOUT_S,
            coalesce_streams=True,
            extra_arguments=KERNEL_OPTIONS,
        )
        try:
            client.execute(cwd=folder)
        except CellExecutionError as error:
            raise PluginError(f"{path.name}: {error}") from None
    log.info("Ran %s in %.1f s", path.name, time.perf_counter() - began)
    return notebook


def blocks(cells):
    """Yield the page's Markdown."""
    in_answers = folded = False
    for cell in cells:
        if cell.cell_type == "code":
            yield f"````python\n{cell.source}\n````"
            if shown := "".join(html_of(output, cell) for output in cell.outputs):
                yield f'<div class="output">{shown}</div>'
        elif in_answers and cell.source.startswith("### "):
            heading, _, text = cell.source.removeprefix("### ").partition("\n")
            yield from ["</details>"] * folded
            yield f'<details markdown="1">\n<summary>{escape(heading)}</summary>\n{text}'
            folded = True
        else:
            in_answers |= cell.source.startswith("## Answers")
            yield cell.source
    yield from ["</details>"] * folded


def html_of(output, cell):
    if output.get("name") == "stderr":  # Such as the notice of a first compilation.
        log.info("Cell %s: %s", cell.id, output.text.strip())
        return ""
    data = output.get("data") or {"text/plain": output.text}
    if svg := data.get("image/svg+xml"):
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
        return f'<img alt="{escape(described(svg))}" src="{source}">'
    if html := data.get("text/html"):
        # The theme styles a table, and lets it scroll, only if it has no class.
        html = re.sub(r"<style.*?</style>", "", html, flags=re.S)
        return re.sub(r"<table[^>]*>", "<table>", html)
    return f"<pre><code>{escape(data['text/plain'].rstrip())}</code></pre>"


def described(svg):
    """Name a plot by its labels, which matplotlib writes as text or as comments."""
    labels = dict.fromkeys(re.findall(r"(?:<!-- |<text[^>]*>)([A-Za-z].*?)(?: -->|</text>)", svg))
    return f"Plot: {'; '.join(labels)}"

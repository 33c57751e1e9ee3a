"""Executes one notebook with papermill, and says where it stopped if it did."""

import copy
import logging
import re
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from coprod_lib.workflow import chapters


class RunFailed(Exception):
    """A run stopped early. ``notebook`` holds the outputs up to that point."""

    def __init__(self, message: str, notebook: NotebookNode, interrupted: bool = False) -> None:
        super().__init__(message)
        self.notebook, self.interrupted = notebook, interrupted


class OwnKernel(AsyncKernelManager):
    """Starts this very Python, whatever other kernel the user has registered as ``python3``."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    async def start_kernel(self, **options: Any) -> None:
        await super().start_kernel(**options, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _tidy(notebook: NotebookNode, original: NotebookNode) -> NotebookNode:
    """Remove timings, paths and versions, so that equal results make equal files."""
    notebook.metadata = original.metadata
    notebook.cells = [
        cell for cell in notebook.cells if "papermill-error-cell-tag" not in chapters.tags(cell)
    ]
    for cell in notebook.cells:
        cell.metadata = {k: v for k, v in cell.metadata.items() if v and k not in ("papermill", "execution")}
        if "injected-parameters" in chapters.tags(cell):
            cell.id = "injected-parameters"
    return notebook


def _stopping_place(notebook: NotebookNode) -> str:
    section, number = "the start", 0
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            section = [section, *re.findall(r"^#+ (.+)", cell.source, re.MULTILINE)][-1]
            continue
        number += cell.cell_type == "code"
        if cell.metadata.get("papermill", {}).get("status") != "completed":
            break
    return f'code cell {number} (under "{section}")'


def execute(
    notebook: NotebookNode, parameters: Mapping[str, Any] | None = None, progress: bool = False
) -> NotebookNode:
    """A copy of ``notebook`` with fresh outputs, or RunFailed."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    blank = copy.deepcopy(notebook)
    for cell in blank.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "run.ipynb")
        try:
            done = papermill.execute_notebook(
                copy.deepcopy(blank),
                str(saved),
                parameters=dict(parameters or {}),
                kernel_name="python3",
                kernel_manager_class=OwnKernel,
                progress_bar=progress,
                start_timeout=180,
            )
        except (papermill.PapermillExecutionError, DeadKernelError, KeyboardInterrupt) as error:
            partial = chapters.read(saved) if saved.exists() else blank
            place = _stopping_place(partial)
            if isinstance(error, papermill.PapermillExecutionError):
                cause = error.evalue if error.ename == "ValueError" else f"{error.ename}: {error.evalue}"
                raise RunFailed(f"failed in {place}: {cause}", _tidy(partial, notebook)) from None
            interrupted = isinstance(error, KeyboardInterrupt)
            event = "was interrupted" if interrupted else "lost its kernel (out of memory?)"
            raise RunFailed(f"{event} in {place}", _tidy(partial, notebook), interrupted) from None
    return _tidy(done, notebook)

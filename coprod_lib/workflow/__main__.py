"""Lets ``python -m coprod_lib.workflow`` stand for ``coprod``."""

from coprod_lib.workflow.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

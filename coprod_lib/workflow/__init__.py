"""The ``coprod`` command: build the book, rerun a chapter, sweep its parameters."""

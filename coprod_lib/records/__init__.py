"""Reading users' tables, as spreadsheets and booking systems save them."""

from coprod_lib.records.report import Report

__all__ = ["Report"]

import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text, bytes, or a workbook given as {sheet: rows}, and returns the path."""

    def save(content, name="export.csv"):
        path = tmp_path / name
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save

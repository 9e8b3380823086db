import pytest
from openpyxl import Workbook

import tardiness as td


@pytest.fixture
def read_text(tmp_path):
    """Read text or bytes as a file called jobs.csv."""

    def read(content, **options):
        path = tmp_path / "jobs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return td.read(path, **options)

    return read


@pytest.fixture
def read_sheets(tmp_path):
    """Read a workbook whose sheets are given as comma-separated text. A title that starts with _ is hidden."""

    def read(sheets, **options):
        book = Workbook()
        book.remove(book.active)
        for title, text in sheets.items():
            sheet = book.create_sheet(title)
            sheet.sheet_state = "hidden" if title.startswith("_") else "visible"
            for line in text.split("\n"):
                sheet.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
        book.save(tmp_path / "book.xlsx")
        return td.read(tmp_path / "book.xlsx", **options)

    return read

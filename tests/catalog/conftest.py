import pytest

from support.catalogs import MINE


@pytest.fixture
def scenario(write, tmp_path):
    """Write a scenario whose line 5 is the component `it`, with a catalog in a folder below."""
    (tmp_path / "data").mkdir()
    write("data/sun.csv", "share\n0\n1\n")

    def scenario(it, catalog=MINE):
        write("data/mine.yaml", catalog)
        head = "format: 1\ncatalogs: [data/mine.yaml]\ncomponents:\n"
        return write("site.yaml", f"{head}  site: {{type: load, demand: 10 kW}}\n  it: {it}\n")

    return scenario

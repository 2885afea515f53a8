import pytest

from tests.loggers.formats.reading import samples_of


@pytest.fixture
def read(tmp_path):
    """Every sample of a file with this content."""

    def read(content, **options):
        (tmp_path / "logged").write_bytes(content)
        return samples_of(tmp_path / "logged", **options)

    return read

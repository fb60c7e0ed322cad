import pytest

import riada


@pytest.fixture
def inspect(tmp_path):
    def run(text, name="file", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return riada.inspect_file(tmp_path / name, **options)

    return run

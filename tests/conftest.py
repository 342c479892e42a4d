import pytest


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time, and all workers must give a case the same name."""
    return argname if isinstance(val, bytes) else None

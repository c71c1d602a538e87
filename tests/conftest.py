import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from projector.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real corpora."""
    if not os.environ.get("PROJECTOR_DATA"):
        pytest.skip("PROJECTOR_DATA does not name a folder of real corpora")
    return Path(os.environ["PROJECTOR_DATA"])


@pytest.fixture(scope="session")
def demo_data():
    return Path(__file__).parents[1] / "projector" / "demo_data"


@pytest.fixture
def write(tmp_path):
    """Put text or bytes in a file, and return its path."""

    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def cli(capsys):
    """Run a command line in this process; the result has `status`, `out` and `err`."""

    def run_command(*arguments):
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code or 0, out=captured.out, err=captured.err)

    return run_command

import gc
import os
import socket
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false")
_scratch = tempfile.TemporaryDirectory(prefix="harnet-tests-")
for _name in ("HARNET_CACHE", "WANDB_CACHE_DIR", "WANDB_CONFIG_DIR", "WANDB_DATA_DIR"):
    os.environ[_name] = str(Path(_scratch.name, _name.lower()))
if os.environ.get("HARNET_DATA"):
    os.environ["HARNET_DATA"] = str(Path(os.environ["HARNET_DATA"]).resolve())

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_collection_finish():
    """With torch loaded, looking through every object for garbage takes a fifth of a short run."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(autouse=True)
def _undrawn(request, monkeypatch):
    """Rendering a page's figures takes a third of a short run. They are still built, and a test that is
    marked `drawn` renders them, as does any other process.
    """
    if not request.node.get_closest_marker("drawn"):
        for page in ("run", "comparison"):
            monkeypatch.setattr(f"harnet.report.{page}.picture", lambda figure: "undrawn")


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """Each test works in a folder of its own, and can reach loopback only."""
    monkeypatch.chdir(tmp_path)
    connect = socket.socket.connect

    def guarded(self, address):
        assert not isinstance(address, tuple) or address[0] in ("127.0.0.1", "::1", "localhost")
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", guarded)


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """`trained("cnn", ...)`: the folder of a short run on synthetic data, made once."""
    from support import train

    runs = {}

    def get(model, *overrides):
        if (model, overrides) not in runs:
            runs[model, overrides] = train(tmp_path_factory.mktemp("run"), model, *overrides)
        return runs[model, overrides]

    return get

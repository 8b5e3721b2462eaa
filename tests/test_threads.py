"""Work that is shared among threads gives what one thread gives."""

import numpy as np
import pyarrow
import pytest
import studies
from pyarrow import csv

import harnet
from harnet.methods.pretrained import inputs, network
from harnet.runtime.threads import alongside


@pytest.fixture(params=["1", "3"])
def threads(request, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", request.param)


def test_a_listener_has_heard_every_item_in_order_by_the_end(threads):
    heard = []
    assert list(alongside(heard.append, range(200))) == heard == list(range(200))


@pytest.mark.parametrize("items", [[0, 1, 2], [2, 1, 0]])
def test_a_listeners_error_is_raised_even_on_the_last_item(threads, items):
    with pytest.raises(ZeroDivisionError):
        list(alongside(lambda item: 1 / item, items))


def test_the_step_network_gives_the_same_bits_on_any_number_of_threads(monkeypatch):
    acc = np.random.default_rng(0).normal([0, 0, 9.8], 2, (3000 * inputs.BLOCK, 3))
    found = []
    for count in ("1", "3"):
        monkeypatch.setenv("OMP_NUM_THREADS", count)
        found.append(network.outputs(network.shipped_weights(), acc, inputs.STILL_MS2))
    assert all(np.array_equal(*pair) for pair in zip(*found, strict=True))


def test_a_csv_file_is_read_although_arrows_threaded_reader_may_fail(monkeypatch):
    read_csv, calls = csv.read_csv, []

    def unlucky(source, read_options, **options):
        calls.append(source)
        if read_options.use_threads:
            raise pyarrow.ArrowException("Unknown error: a chunk failed converting for an unknown reason")
        return read_csv(source, read_options, **options)

    monkeypatch.setattr(csv, "read_csv", unlucky)
    studies.write("a.csv", studies.signal("P01"))
    assert len(harnet.read("a.csv")) == 90 * studies.RATE_HZ and calls

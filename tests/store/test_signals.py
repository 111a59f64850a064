from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import update

from peakloop_backend.store import runs, signals, space
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables.runs import SignalChunk
from tests.support.queue import enqueue, same_bits


def store(database, values, cuts=(), last=True):
    run_id, builder = enqueue(database), signals.ChunkBuilder(values.shape[1])
    blocks = np.split(values, cuts)
    with database.write() as session:
        for block in blocks:
            builder.add(block)
            signals.insert_chunks(session, run_id, builder.take(last=last and block is blocks[-1]))
    return run_id


def read(database, run_id, columns, start, stop):
    with database.read() as session:
        return signals.read_values(session, run_id, columns, start, stop)


def envelope(database, run_id, start, stop, max_points):
    with database.read() as session:
        return signals.read_envelope(session, run_id, [0], start, stop, max_points)[0]


@pytest.fixture
def sqlite(sqlite_url):
    with closing(Database(sqlite_url)) as database:
        yield database


def test_every_bit_comes_back_for_any_blocks_and_range(database):
    draw = np.random.default_rng(0)
    values = draw.integers(0, 2**64, (20_000, 19), np.uint64).view(np.float64)
    values[:4, 0] = np.inf, -np.inf, np.nan, -0.0
    run_id = store(database, values, [1, 2, 65, 8192, 17_000])
    assert same_bits(read(database, run_id, range(19), 0, 20_000), values)
    for _ in range(20):
        start, stop = sorted(draw.integers(0, 20_001, 2).tolist())
        columns = draw.integers(0, 19, 4).tolist()
        assert same_bits(read(database, run_id, columns, start, stop), values[start:stop, columns])


def test_a_long_range_streams_in_blocks(sqlite):
    values = np.arange(150_000.0)[:, None]
    blocks = list(signals.iter_values(sqlite, store(sqlite, values), [0], 7, 149_999))
    assert len(blocks) > 1
    assert same_bits(np.concatenate(blocks), values[7:-1])


@pytest.mark.parametrize("finished", [True, False])
def test_an_envelope_is_real_samples_with_every_spike_and_gap(sqlite, finished):
    draw = np.random.default_rng(1)
    values = draw.normal(size=1_000_000)
    marks = {333_333: 50.0, 333_340: -50.0, 700_001: np.nan, 999_998: 60.0}
    values[list(marks)] = list(marks.values())
    run_id = store(sqlite, values[:, None], range(1000, len(values), 90_001), last=finished)
    for span in np.geomspace(3, 1e6, 25).astype(int).tolist():
        for mark in marks:
            start = max(mark - int(draw.integers(span)), 0)
            stop = min(start + span, len(values))
            k, found = envelope(sqlite, run_id, start, stop, 500)
            assert len(k) <= 500
            assert (np.diff(k) > 0).all()
            assert same_bits(found, values[k])
            assert {start, mark, stop - 1} <= set(k.tolist())
            assert np.nanmin(found) == np.nanmin(values[start:stop])


@pytest.mark.parametrize("max_points", [2, 3, 5, 100])
def test_an_envelope_keeps_to_its_size_among_many_gaps(sqlite, max_points):
    values = np.random.default_rng(2).normal(size=30_000)
    values[::3] = np.inf
    k, found = envelope(sqlite, store(sqlite, values[:, None]), 5, 29_990, max_points)
    finite = values[5:29_990][np.isfinite(values[5:29_990])]
    assert len(k) <= max_points
    assert {finite.min(), finite.max()} <= set(found.tolist())


def test_an_overview_reads_a_small_part_of_a_long_run(sqlite, monkeypatch):
    run_id = store(sqlite, np.random.default_rng(3).normal(size=(2_000_000, 1)))
    decode, decoded = signals.chunks.decode, []

    def counting(data, *shape):
        decoded.append(len(data))
        return decode(data, *shape)

    monkeypatch.setattr(signals.chunks, "decode", counting)
    envelope(sqlite, run_id, 0, 2_000_000, 2000)
    assert 0 < sum(decoded) < 0.03 * 2_000_000 * 8


def test_repeating_a_write_is_harmless(database):
    run_id, builder = enqueue(database), signals.ChunkBuilder(1)
    builder.add(np.ones((100, 1)))
    chunks = builder.take(last=True)
    for _ in range(2):
        with database.write() as session:
            signals.insert_chunks(session, run_id, chunks)
    assert read(database, run_id, [0], 0, 100).sum() == 100


@pytest.mark.parametrize(
    ("change", "message"), [({"data": b"noise"}, "damaged"), ({"format": 2}, "newer Peakloop")]
)
def test_unreadable_chunks_are_explained(database, change, message):
    run_id = store(database, np.ones((100, 1)))
    with database.write() as session:
        session.execute(update(SignalChunk).values(change))
    with pytest.raises(StorageError, match=message):
        read(database, run_id, [0], 0, 100)


def test_purging_a_run_gives_its_space_back(sqlite):
    run_id = store(sqlite, np.random.default_rng(4).normal(size=(100_000, 8)))
    sqlite.close()
    assert sqlite.path.stat().st_size > 5e6
    runs.remove(sqlite, [run_id])
    while space.give_back(sqlite):
        pass
    assert sqlite.path.stat().st_size < 1.5e6
    with pytest.raises(signals.SignalsChanged):
        read(sqlite, run_id, [0], 0, 100)

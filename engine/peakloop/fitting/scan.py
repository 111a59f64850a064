"""Starting points for the search: simple shapes of response, each tried at every delay at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from peakloop.core.arrays import Floats
from peakloop.fitting.path import LONGEST_DELAY, Path, Start
from peakloop.fitting.record import Record

_LAG_RATIO = 2.0
_RESONANCE_RATIO = 1.4
_RESONANCE_DAMPING = 0.25
"""Neighbours on these grids respond alike enough for least squares to find its way between."""
_PER_DELAY = 0.5
"""A periodic input fits as well a period later. This charge, for a log's length, breaks the tie."""


def _shapes(record: Record) -> Iterator[tuple[str, Path]]:
    step, length = record.step, max(record.length, 8 * record.step)
    for lag in np.exp(np.arange(np.log(step / 2), np.log(2 * length), np.log(_LAG_RATIO))):
        yield "lag", Path(lags=(float(lag),))
    for time in np.exp(np.arange(np.log(step / 2), np.log(length / 6), np.log(_RESONANCE_RATIO))):
        yield "resonance", Path(pairs=((float(time), _RESONANCE_DAMPING),))
    yield "integrator", Path(integrates=True)


def seeds(record: Record, channel: int, others: Floats) -> list[Path]:
    """The best of each kind of shape, from rest and not, beside the columns ``others``.

    With Q an orthonormal basis of the other columns, e what they leave of y, and z the delayed
    response, the squared error falls by (e·z)² / (z·z − ‖Qz‖²). Each product, for all delays, is
    one cross-correlation.
    """
    points = record.held.shape[1]
    delays = np.arange(int(LONGEST_DELAY * points) + 1)
    size = next_fast_len(points + len(delays), real=True)
    charge = 1 + _PER_DELAY * delays / points

    def spectra(rows: Floats) -> np.ndarray:
        return rfft(np.array([record.on_grid(row) for row in rows]).reshape(-1, points), size)

    def slid(spectrum: np.ndarray, response: np.ndarray) -> Floats:
        return irfft(spectrum * response, size)[..., : len(delays)]

    ones = np.ones((1, len(record.y)))
    basis = _orthonormal(np.vstack([ones, others]))
    left = record.y - basis @ record.y @ basis
    fixed, present = spectra(np.vstack([left, basis])), spectra(ones)[0]
    best: dict[tuple[str, Start], tuple[float, Path]] = {}
    for kind, shape in _shapes(record):
        forced = shape.forced(record.held[channel], record.step)[0]
        response = rfft(forced, size).conj()
        products, energy = slid(fixed, response), slid(present, rfft(forced**2, size).conj())
        free = record.times[None] if shape.integrates else shape.free(record.times)
        extra = _orthonormal(free - free @ basis.T @ basis)
        shared, explained = slid(spectra(extra), response), extra @ left
        match, novel = products[0], energy - (products[1:] ** 2).sum(axis=0)
        total = float(left @ left)
        floor = 1e-9 * energy.max() + 1e-300
        cases: dict[Start, tuple[Floats, Floats, float]] = {
            "rest": (match, novel, total),
            "offset" if shape.integrates else "moving": (
                match - explained @ shared,
                novel - (shared**2).sum(axis=0),
                total - float(explained @ explained),
            ),
        }
        for start, (match, novel, total) in cases.items():
            cost = np.abs(total - match**2 / np.maximum(novel, floor)) * charge
            at = int(cost.argmin())
            if (kind, start) not in best or cost[at] < best[kind, start][0]:
                best[kind, start] = cost[at], replace(shape, delay=at * record.step, start=start)
    return [path for _, path in sorted(best.values(), key=lambda entry: entry[0])]


def _orthonormal(rows: Floats) -> Floats:
    rows = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    values, vectors = np.linalg.eigh(rows @ rows.T)
    kept = values > 1e-10
    return (vectors[:, kept] / np.sqrt(values[kept])).T @ rows

import tracemalloc

import numpy as np
import pytest

from jointinv_core.errors import InputError
from jointinv_core.measure.correlation import correlate, whitened_windows
from jointinv_core.measure.noise_band import Band, derive_band
from jointinv_core.measure.stacking import Stack
from jointinv_core.study.noise import CorrelationSettings

BAND = Band(rate_hz=4.0, shortest_s=0.625, longest_s=8.0, lag_samples=128)


def correlated(records):
    return correlate([whitened_windows(record, BAND) for record in records], BAND)


def white(seed, count=40 * BAND.window_samples):
    return np.random.default_rng(seed).normal(size=count).astype(np.float32)


def day(first, second, duration_s=1.0, max_lag_s=32.0):
    columns = {
        "station_1": first,
        "station_2": second,
        "duration_s": duration_s,
        "max_lag_s": max_lag_s,
    }
    return {name: np.array([value]) for name, value in columns.items()}


def pulse(rate_hz, max_lag_s, at_s):
    lag_s = np.arange(-max_lag_s * rate_hz, max_lag_s * rate_hz + 1) / rate_hz
    return np.exp(-((lag_s - at_s) ** 2))[None].astype(np.float32)


def test_a_wave_that_reaches_the_second_station_later_has_positive_lag():
    delays = np.random.default_rng(0).integers(-40, 40, 20)
    correlograms, _ = correlated([np.roll(white(1), delay) for delay in delays])
    first, second = np.triu_indices(20, 1)
    assert (correlograms.argmax(axis=1) - BAND.lag_samples == delays[second] - delays[first]).all()


def test_an_earthquake_does_not_outweigh_the_noise():
    quake = np.zeros_like(white(0))
    quake[5000:5200] = 1e5 * white(2, 200)
    (correlogram,), _ = correlated([white(1) + quake, np.roll(white(1), 8) + np.roll(quake, -20)])
    assert correlogram[BAND.lag_samples + 8] > 20 * abs(correlogram[BAND.lag_samples - 20])


def test_only_shared_windows_count():
    early, late = white(1), white(1)
    early[30 * BAND.window_samples :] = late[: 10 * BAND.window_samples] = np.nan
    correlograms, duration_s = correlated([early, late, np.full_like(late, np.nan)])
    assert list(duration_s) == [20 * 128, 0, 0]
    assert correlograms[0].max() == pytest.approx(correlated([white(1)] * 2)[0].max(), rel=0.02)
    assert not correlograms[1:].any()


@pytest.mark.parametrize("order", [1, -1])
def test_days_of_different_rate_lag_and_order_stack_as_one(order):
    days = [
        (day("A", "B", 1.0, 64.0), pulse(4, 64, 2.3), 4),
        (day("B", "A", 3.0, 32.0), 5 * pulse(8, 32, -2.3), 8),
    ]
    stack = Stack(["C", "B", "A"])
    for one in days[::order]:
        stack.add(*one)
    pairs, mean = stack.mean()
    assert [column.item() for column in pairs.values()] == ["A", "B", 4.0, 32.0]
    np.testing.assert_allclose(mean, 4 * pulse(8, 64, 2.3), atol=1e-4)


def test_memory_does_not_grow_with_days():
    def peak(days):
        tracemalloc.start()
        stack = Stack(["A", "B"])
        for _ in range(days):
            stack.add(day("A", "B"), pulse(64, 512, 0), 64)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(60) < 1.1 * peak(2)


@pytest.mark.parametrize(
    ("length_km", "rate_hz", "velocity", "period_s"),
    [(0.05, 500, 0.1, 0.03), (2, 100, 0.3, 0.3), (50, 100, 1.0, 2), (1000, 1, 2.0, 10)],
)
def test_the_band_suits_the_array(length_km, rate_hz, velocity, period_s):
    places = np.column_stack([np.linspace(0, length_km / 111.2, 10), np.zeros(10)])
    band = derive_band(places, [rate_hz] * 10, CorrelationSettings())
    assert band.shortest_s < period_s < band.longest_s
    assert 1.3 < band.lag_samples / band.rate_hz / (length_km / velocity) < 10


def test_a_band_above_nyquist_is_refused_with_the_limit():
    with pytest.raises(InputError, match=r"1 Hz hold no period under 2\.5 s"):
        derive_band(np.eye(2), [1.0, 1.0], CorrelationSettings(band_s=(1, 20)))

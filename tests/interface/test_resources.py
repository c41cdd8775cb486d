"""Batches, threads, processes and memory."""

import gc
import multiprocessing
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from seobnrv5t_fd import Binary, DomainError, Generator

F = np.geomspace(20, 2048, 301)
GENERATOR = Generator("SEOBNRv5THM_FD")
BINARIES = [Binary(1.0 + 0.03 * k, 1.4, 0.01 * k, -0.1, 40.0 * k, 700) for k in range(24)]


def single(binary):
    return np.array(GENERATOR.waveform(binary).polarizations(F, 40, 1.0, 0.2))


@pytest.mark.parametrize("threads", [None, 2, 5])
@pytest.mark.parametrize("start", ["complete", "tapered"])
def test_a_batch_is_identical_to_single_calls(threads, start):
    generator, inclinations = Generator("SEOBNRv5THM_FD", start=start), np.linspace(0, 3, 24)
    plus, cross = generator.batch(iter(BINARIES), F, 40, inclinations, 0.2, threads=threads)
    for k, binary in enumerate(BINARIES):
        expected = generator.waveform(binary).polarizations(F, 40, inclinations[k], 0.2)
        np.testing.assert_array_equal((plus[k], cross[k]), expected)


def test_an_empty_batch():
    assert GENERATOR.batch([], F, 40, 1, 0, threads=2)[0].shape == (0, len(F))


@pytest.mark.parametrize("threads", [None, 2])
def test_the_first_bad_member_is_reported_by_its_index(threads):
    binaries = [*BINARIES[:17], Binary(400, 300), *BINARIES[17:], Binary(400, 300)]
    with pytest.raises(DomainError, match=r"binaries\[17\]: reference_frequency"):
        GENERATOR.batch(binaries, F, 40, 1, 0, threads=threads)
    with pytest.raises(DomainError, match=r"binaries\[1\]: luminosity_distance"):
        GENERATOR.batch(BINARIES[:3], F, [40, -1, 40], 1, 0, threads=threads)


@pytest.mark.parametrize(("change", "message"), [({"threads": 0}, "threads = 0"), ({"phase": [0, 1]}, "phase")])
def test_bad_batch_settings(change, message):
    with pytest.raises(DomainError, match=message):
        GENERATOR.batch(BINARIES, F, **{"luminosity_distance": 40, "inclination": 1, "phase": 0} | change)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_processes_after_threads():
    expected = GENERATOR.batch(BINARIES[:4], F, 40, 1.0, 0.2, threads=2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        forked = pool.map_async(single, BINARIES[:4]).get(timeout=120)
    np.testing.assert_array_equal(forked, np.stack(expected, axis=1))


def test_a_first_waveform_imports_no_host_and_starts_no_thread():
    single(BINARIES[0])  # so that the code is stored
    program = """
import sys, threading, seobnrv5t_fd as s
s.frequency_domain_source_model([30.0], 1.5, 1.3, 40, 0, 0, 0, 0, 0, 0, 1, 0, 300, 500)
heavy = {"bilby", "pycbc", "gwpy", "lalsimulation", "pyseobnr", "astropy", "matplotlib"}
print(sorted(heavy & set(sys.modules)), threading.active_count())
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("[] 1\n", "")


def traced(work):
    """Bytes that `work` keeps, and its peak. numba's allocations are traced too."""
    work()
    tracemalloc.start()
    try:
        work()
        gc.collect()
        return tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


def test_memory_is_that_of_the_output_whatever_the_duration():
    f = np.linspace(0, 2048, 2**20)
    generator = Generator("SEOBNRv5THM_FD", minimum_frequency=1)
    _, peak = traced(lambda: generator.waveform(BINARIES[5]).polarizations(f, 40, 1, 0))
    assert 32 * f.size <= peak < 1.05 * 32 * f.size


def test_neither_results_nor_refusals_leak():
    def work():
        for _ in range(2000):
            single(BINARIES[3])
            GENERATOR.batch(BINARIES[:1], F, 40, 1, 0)
            with pytest.raises(DomainError):
                single(Binary(400, 300))

    assert traced(work)[0] < 100_000  # the interpreter's own caches take up to 40 kB; one lost array a call takes 200

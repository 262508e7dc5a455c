"""The thread pool, in which the caller works too."""

import threading

import numpy as np
import pytest

from chemclassix.runtime.runners import Threads


@pytest.mark.parametrize("workers", [2, 3, 8])
def test_each_task_runs_once_on_so_many_threads_and_answers_in_order(workers):
    everyone, calls = threading.Barrier(workers, timeout=60), []

    def task(shared, number):
        if number < workers:
            everyone.wait()
        calls.append((number, threading.get_ident()))
        return shared + number

    with Threads(workers) as threads:
        assert list(threads.map(task, 1000, zip(range(500)))) == list(range(1000, 1500))
    numbers, idents = zip(*calls, strict=True)
    assert sorted(numbers) == list(range(500))
    assert len(set(idents)) == workers
    assert threading.get_ident() in idents


@pytest.mark.parametrize("in_the_caller", [True, False])
def test_a_failed_task_fails_the_call(in_the_caller):
    both = threading.Barrier(2, timeout=60)

    def task(caller):
        both.wait()
        if (threading.get_ident() == caller) == in_the_caller:
            raise MemoryError

    with Threads(2) as threads, pytest.raises(MemoryError):
        list(threads.map(task, threading.get_ident(), [(), ()]))


@pytest.mark.parametrize("workers", [1, 2, 5])
@pytest.mark.parametrize("length", [0, 1, 8192, 50_001])
def test_sorting_in_parts_is_sorting(workers, length):
    first, second = np.random.default_rng(0).integers(100, size=(2, length))
    for keys in (first, first + 1j * second):
        expected = np.sort(keys)
        with Threads(workers) as threads:
            threads.sort(keys)
        assert np.array_equal(keys, expected)

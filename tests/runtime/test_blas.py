"""BLAS has one thread while any analysis runs, and the user's setting afterwards."""

from threadpoolctl import threadpool_info, threadpool_limits

from lsr_engine.runtime.budget import Budget


def thread_counts():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_analyses_that_overlap_in_any_order_restore_the_setting():
    with threadpool_limits(2):
        before = thread_counts()
        first = Budget().__enter__()
        with Budget():
            first.__exit__()
            assert thread_counts() <= {1}
        assert thread_counts() == before

import os
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import psutil
import pytest

import lsr_engine as lsr
from lsr_engine.server.jobs import Job, WorkerPool
from lsr_engine.server.jobs.fair_queue import FairQueue
from lsr_engine.server.jobs.limits import Limits
from lsr_engine.server.jobs.pool import CANCEL_GRACE
from tests.conftest import ROOT
from tests.support import systems
from tests.support.example_jobs import (
    PATIENCE,
    brief,
    chatter,
    count_up,
    crash,
    fault,
    hang,
    hoard,
    own_niceness,
    past_the_servers_limit,
    spin,
    until_cancelled,
)


def limits(**settings):
    """At their usual low priority, jobs would get almost no time on a core while other programs compute."""
    return Limits(niceness=0, **settings)


@pytest.fixture(scope="module")
def pool():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        workers = WorkerPool(limits(workers=1, megabytes=600))
        yield workers
        workers.close()


def ended(job):
    assert job.ended.wait(PATIENCE)
    return job


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_job_gives_the_functions_result(pool):
    assert ended(pool.submit(lsr.degree_of_redundancy, source="sample:by-hand")).result.cut == ("left", "right")
    assert ended(pool.submit(chatter)).result == "clean"


def test_bad_input_gives_its_message_and_a_fault_gives_no_detail(pool):
    assert "k = 9" in ended(pool.submit(lsr.degree_of_redundancy, source=[[1]], k=9)).error
    assert "fault in LSR" in ended(pool.submit(fault)).error


def test_cancelling_keeps_the_interval_and_empties_the_queue(pool):
    running = pool.submit(lsr.degree_of_redundancy, source=systems.hard_matrix(), time_limit=PATIENCE)
    waiting = pool.submit(hang)
    wait_until(lambda: running.progress.so_far.startswith(tuple(f"Degree from {at} " for at in range(8, 20))))
    waiting.cancelled.set()
    running.cancelled.set()
    assert (ended(running).result.stop_reason, running.result.lower >= 8) == ("cancelled", True)
    assert "before it started" in ended(waiting).error


@pytest.mark.parametrize(
    ("function", "message"), [(crash, "stopped"), (spin, "Cancelled"), (hang, "Cancelled"), (hoard, "limit of 600 MB")]
)
def test_a_dead_deaf_or_greedy_worker_is_replaced(pool, function, message, monkeypatch):
    monkeypatch.setattr("lsr_engine.server.jobs.pool.LONGEST_GRACE", 2 if function is hang else PATIENCE)
    job = pool.submit(function)
    if function in (spin, hang):
        wait_until(lambda: job.progress.activity == "Starting")
        job.cancelled.set()
    assert message in ended(job).error
    assert ended(pool.submit(chatter)).result == "clean"


def test_a_worker_that_gets_no_core_is_not_taken_for_deaf(pool, monkeypatch):
    monkeypatch.setattr("lsr_engine.server.jobs.pool.LONGEST_GRACE", PATIENCE)
    worker = psutil.Process(ended(pool.submit(os.getpid)).result)
    job = pool.submit(count_up)
    wait_until(lambda: job.progress.so_far not in ("", "0"))
    worker.suspend()
    job.cancelled.set()
    time.sleep(2 * CANCEL_GRACE)
    worker.resume()
    assert ended(job).error is None
    assert job.result > 0


def test_a_fault_in_the_pool_costs_one_job_and_no_worker(pool, monkeypatch):
    start, refusals = subprocess.Popen, [OSError("no more processes")]

    def start_unless_refused(*arguments, **options):
        if refusals:
            raise refusals.pop()
        return start(*arguments, **options)

    monkeypatch.setattr(subprocess, "Popen", start_unless_refused)
    assert "could not run" in ended(pool.submit(chatter, what=lambda: "cannot be pickled")).error
    assert (ended(pool.submit(chatter)).result, refusals) == ("clean", [])


def test_the_largest_job_stops_when_all_together_take_too_much(pool, monkeypatch):
    monkeypatch.setitem(pool.limits.__dict__, "total_megabytes", 700)
    monkeypatch.setitem(pool._megabytes, "a larger job", 690)
    assert ended(pool.submit(brief)).result
    pool._megabytes["a larger job"] = 0
    monkeypatch.setitem(pool.limits.__dict__, "total_megabytes", 50)
    assert "largest job" in ended(pool.submit(hang)).error


def test_a_short_job_passes_long_ones_and_none_outruns_the_time_limit(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    pool = WorkerPool(limits(workers=2))
    first = pool.submit(until_cancelled, "ann")
    wait_until(lambda: first.is_long and first.progress.activity == "Working")
    second = pool.submit(until_cancelled, "bob")
    wait_until(lambda: second.is_long and "number 1 in the queue" in second.progress.activity)
    assert ended(pool.submit(chatter, "cy")).result == "clean"
    monkeypatch.setattr("lsr_engine.server.jobs.pool.LONGEST_TRIAL", 0.5)
    assert ended(pool.submit(brief, "di")).result
    assert not first.ended.is_set()
    first.cancelled.set()
    wait_until(lambda: second.progress.activity == "Working")
    assert second.result is None
    pool.close()
    pool = WorkerPool(limits(workers=1, seconds=0.1))
    assert ended(pool.submit(past_the_servers_limit)).result == "time-limit"
    assert "limit of 0.1 s" in ended(pool.submit(spin)).error
    pool.close()


def test_cancel_gives_all_that_was_shown_at_each_stage_of_starting_again(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with closing(WorkerPool(limits(workers=2))) as pool:
        for stage in ("waiting", "started again", "past its trial"):
            ahead = pool.submit(until_cancelled, "ann")
            wait_until(lambda ahead=ahead: ahead.is_long and ahead.progress.activity == "Working")
            job = pool.submit(count_up, "bob")
            wait_until(lambda job=job: job.is_long and "in the queue" in job.progress.activity)
            shown = int(job.progress.so_far)
            if stage != "waiting":
                ahead.cancelled.set()
                wait_until(lambda job=job: job.progress.activity == "Working")
                assert int(job.progress.so_far) >= shown
            if stage == "past its trial":
                shown = 3 * shown + 1
                wait_until(lambda job=job, shown=shown: int(job.progress.so_far) >= shown)
            job.cancelled.set()
            assert (ended(job).error, stage) == (None, stage)
            assert job.result >= shown, stage
            ahead.cancelled.set()


@pytest.mark.skipif(not hasattr(os, "nice"), reason="this platform has no niceness")
@pytest.mark.parametrize(("setting", "niceness"), [("", 12), ("0", 0), ("1e30", 19)])
def test_jobs_give_way_as_far_as_the_setting_says(monkeypatch, setting, niceness):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("LSR_JOB_NICENESS", setting)
    with closing(WorkerPool(replace(Limits.from_settings(), workers=1))) as pool:
        assert ended(pool.submit(own_niceness)).result == min(19, own_niceness() + niceness)


def test_people_take_turns_and_none_has_more_than_their_share():
    jobs, waiting = [Job(hang, {}, owner, is_long=True) for owner in "aaaabbc"], FairQueue(Limits(workers=9))
    for job in jobs:
        waiting.put(job)
    assert "number 3 in" in jobs[-1].progress.activity
    assert [job.owner for job in iter(waiting.take, None)] == list("abcab")
    assert jobs[3].progress.activity.endswith("number 2 in the queue, behind your own jobs")
    jobs[0].end()
    waiting.leave(jobs[0])
    assert (waiting.take(), waiting.take()) == (jobs[2], None)


def test_workers_end_with_their_parent():
    # The workers share the parent's standard error, so the pipe closes only when the last has gone.
    script = "import os, lsr_engine.server.jobs as j; p = j.WorkerPool(j.limits.Limits(workers=2)); "
    script += "p.submit(os.getpid).ended.wait(); os._exit(7)"
    assert subprocess.run([sys.executable, "-c", script], stderr=subprocess.PIPE, timeout=PATIENCE).returncode == 7


def test_the_queue_knows_whether_it_serves_anybody_else():
    queue = FairQueue(Limits())
    job = Job(print, {}, "ann")
    queue.put(job)
    assert (queue.serves_others("ann"), queue.serves_others("bob")) == (False, True)
    assert queue.take() is job
    assert queue.serves_others("bob")
    job.end()
    queue.leave(job)
    assert not queue.serves_others("bob")

import threading
import time

import pytest

from app.runtime import jobs as module
from app.web.components import background
from app.web.components.background import PendingError
from core.errors import InputError
from tests.app.runtime import probes
from tests.app.steps import drawn
from tests.helpers import until


def endless(progress):
    until(lambda: progress(0.5, "Working"))  # which is never true


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(background, "QUICK_SECONDS", 0.05)


def in_background(key, work):
    probes.answers[key] = work
    return background.in_background(probes.watched, key)


def keep_running(key, work):
    probes.answers[key] = work
    return background.keep_running(probes.watched, key)


def finished(key, work):
    return drawn(lambda _: in_background(key, work), None)


def test_all_who_ask_share_one_job_and_then_its_cached_result(services):
    release, runs = threading.Event(), []

    def work(_):
        runs.append(release.wait(60))
        return "done"

    for _ in range(3):
        with pytest.raises(PendingError):
            in_background("same", work)
    release.set()
    assert [finished("same", work), in_background("same", work)] == ["done", "done"]
    assert runs == [True]


def test_a_cached_result_does_not_wait_behind_running_jobs(services):
    finished("kept", lambda _: 1)
    services.jobs.start(endless), services.jobs.start(endless)
    assert in_background("kept", endless) == 1


def test_the_queue_is_bounded_and_opens_again(services):
    keys = [services.jobs.start(endless) for _ in range(module.MOST_JOBS)]
    with pytest.raises(InputError, match="busy with 32 jobs"):
        in_background("one more", endless)
    services.jobs.find(keys[-1]).cancel()
    with pytest.raises(PendingError):
        in_background("one more", endless)


def test_a_failed_or_cancelled_job_is_tried_again(services):
    def refuse(_):
        raise InputError("Too short.")

    with pytest.raises(InputError, match="Too short"):
        finished("again", refuse)
    with pytest.raises(PendingError) as pending:
        in_background("again", endless)
    services.jobs.find(pending.value.key).cancel()
    assert finished("again", lambda _: 2) == 2


def test_every_part_that_waits_for_a_refused_job_hears_why(services):
    def refuse(_):
        time.sleep(0.1)
        raise InputError("Too short.")

    key, _ = keep_running("refused", refuse)
    services.jobs.find(key).future.exception(60)
    for _ in range(3):
        with pytest.raises(InputError, match="Too short"):
            keep_running("refused", refuse)


def test_a_result_that_nobody_waits_for_gives_way_but_a_download_never_does(services, monkeypatch):
    monkeypatch.setattr(module, "_PATIENCE_SECONDS", 0.3)
    download = services.jobs.find(services.jobs.start(endless))
    left = services.jobs.share("left", endless)
    assert finished("wanted", lambda _: 3) == 3
    assert (left.is_cancelled, download.is_cancelled) == (True, False)

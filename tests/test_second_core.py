import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pensionval import second_core
from pensionval.second_core import from_both_ends

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only on Linux is the process copied.")


def shared(folder, in_the_copy=lambda at: None, count=6):
    """Each number's square, with whether this process worked it out. It waits until the copy has come to 3."""
    own = os.getpid()

    def work(at):
        if os.getpid() != own:
            (folder / str(at)).write_text(str(os.getpid()))
            in_the_copy(at)
        while os.getpid() == own and not (folder / "3").exists():
            time.sleep(0.001)
        return at * at, os.getpid() == own

    return from_both_ends(count, work, lambda _, done: done, lambda _, sent: sent)


def test_the_results_are_in_order_whoever_worked_them_out(tmp_path):
    squares, are_own = zip(*shared(tmp_path), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25) and not any(are_own[3:])


@pytest.mark.parametrize("mishap", [lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL), sys.exit])
def test_what_the_copy_fails_to_do_is_done_here(tmp_path, mishap):
    found = list(shared(tmp_path, lambda at: at == 3 and mishap()))
    assert found == [(at * at, at <= 3) for at in range(6)]


def test_the_copy_ends_with_the_work(tmp_path):
    results = shared(tmp_path, lambda at: at == 3 and time.sleep(60))
    assert next(results) == (0, True)
    results.close()
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "5").read_text()), 0)


def test_all_is_done_here_if_the_system_gives_no_copy(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert list(from_both_ends(3, str, max, max)) == ["0", "1", "2"]


def test_only_the_commands_own_main_thread_is_copied(monkeypatch):
    monkeypatch.setattr(second_core, "cores", lambda: 2)
    assert not second_core.is_free()
    monkeypatch.setattr(second_core, "is_allowed", True)
    with ThreadPoolExecutor() as pool:
        assert second_core.is_free() and not pool.submit(second_core.is_free).result()

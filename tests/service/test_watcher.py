from spanwatch.service.watcher import Watcher


class Simulated:
    """An inbox that is looked at every ten seconds, and runs that take `run_s`."""

    def __init__(self, run_s=20, outcome="done"):
        self.files, self.now, self.runs = 0, 0, []
        self.run_s, self.outcome = run_s, outcome
        self.watcher = Watcher(lambda: self.files, self.start, settle_s=45, clock=lambda: self.now)

    def start(self):
        self.runs.append((self.now, self.files))
        end = self.now + self.run_s
        return lambda: "going" if self.now < end else self.outcome

    def wait(self, seconds, files_per_look=0):
        for _ in range(seconds // 10):
            self.files += files_per_look
            self.watcher.tick()
            self.now += 10


def test_the_backlog_is_assessed_at_once_and_then_nothing_until_a_file_lands():
    inbox = Simulated()
    inbox.wait(600)
    assert inbox.runs == [(0, 0)]
    inbox.files += 1
    inbox.wait(600)
    assert inbox.runs == [(0, 0), (610, 1)]


def test_a_burst_of_500_files_makes_two_runs_at_most():
    for seconds in (10, 50, 100):
        inbox = Simulated()
        inbox.wait(60)
        inbox.wait(seconds, files_per_look=5000 // seconds)
        inbox.wait(600)
        assert len(inbox.runs[1:]) <= 2
        assert inbox.runs[-1][1] == 500


def test_files_that_never_stop_landing_do_not_hold_a_run_back():
    inbox = Simulated()
    inbox.wait(60)
    inbox.wait(60, files_per_look=1)
    assert inbox.runs[1][0] == 110


def test_a_file_that_lands_during_a_run_makes_another_after_it():
    inbox = Simulated(run_s=100)
    inbox.wait(30)
    inbox.files += 1
    inbox.wait(600)
    assert inbox.runs == [(0, 0), (100, 1)]


def test_a_failed_run_is_tried_again_three_times():
    inbox = Simulated(outcome="failed")
    inbox.wait(86400)
    assert [start for start, _ in inbox.runs] == [0, 20, 640, 4260]

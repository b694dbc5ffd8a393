"""The client against a server that misbehaves. test/python/client.test.js runs each of these."""

import array
import gc
import logging
import os
import random
import signal
import subprocess
import sys
import time
import types
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest import mock

from mppi import Pilot, RefusedError, ServerError, _process

SERVER = [sys.executable, "-S", str(Path(__file__).with_name("faulty_server.py"))]
# Like npx, it stays as the server's parent and passes on no signal.
WRAPPED = ["sh", "-c", '"$@"; exit $?', "sh", *SERVER]
GRACE_S = 0.2

logging.getLogger("mppi").addHandler(logging.NullHandler())
_process.GRACE_S = GRACE_S


def running(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def children(pid="self"):
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for task in tasks for child in task.read_text().split()]


class Case(unittest.TestCase):
    def pilot(self, command=SERVER, **options):
        pilot = Pilot("car.yaml", command=command, **options)
        self.addCleanup(pilot.close)
        return pilot

    def script(self, code, command=SERVER):
        """Runs the code in another Python, after it has made `pilot` and printed the server's pid."""
        start = (
            f"import mppi, os, time; mppi._process.GRACE_S = {GRACE_S}\n"
            f"pilot = mppi.Pilot('car.yaml', command={command!r})\n"
            "os.write(1, b'%10d' % pilot.ready['pid'])\n"
        )
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        python = subprocess.Popen(
            [sys.executable, "-c", start + code], text=True, start_new_session=True, **pipes
        )
        self.addCleanup(python.communicate)
        self.addCleanup(python.kill)
        # Unbuffered, because `communicate` does not see what a buffer has read ahead.
        return python, int(os.read(python.stdout.fileno(), 10))

    def assert_end(self, *pids):
        for _ in range(2000):
            if not any(map(running, pids)):
                return
            time.sleep(0.01)
        self.fail(f"still running: {list(filter(running, pids))}")


class Messages(Case):
    def test_passes_on_further_keys_arrays_and_paths(self):
        state = types.MappingProxyType({"x": 1})
        answer = self.pilot().step(0.5, state, scan={"rangesM": array.array("f", [2, 3])}, name=Path("a/é"))
        self.assertEqual(answer, {"t": 0.5, "state": {"x": 1}, "scan": {"rangesM": [2, 3]}, "name": "a/é"})
        self.assertNotIn("numpy", sys.modules)

    def test_sends_a_scan_with_null_for_each_range_that_is_not_finite(self):
        pilot, ranges = self.pilot(), [1.5, float("inf"), float("nan"), 0, -float("inf")]
        for given in (ranges, tuple(ranges), array.array("f", ranges), iter(ranges)):
            scan = {"angleMinRad": -1, "rangesM": given}
            sent = {"angleMinRad": -1, "rangesM": [1.5, None, None, 0, None]}
            self.assertEqual(pilot.step(1, scan=scan, speedMps=0), {"t": 1, "scan": sent, "speedMps": 0})
            self.assertIs(scan["rangesM"], given)

    def test_names_a_value_that_json_cannot_hold_and_goes_on(self):
        pilot = self.pilot()
        for keys, words in [
            ({"state": {"x": 0, "vy": float("nan")}}, r"^state\.vy is nan, but must be a finite number\.$"),
            ({"opponents": [{"x": float("inf")}]}, r"opponents\[0\].x is inf"),
            ({"opponents": [{"x": 1j}]}, r"^opponents\[0\]\.x is of type complex"),
        ]:
            with self.assertRaisesRegex(RefusedError, words):
                pilot.step(t=0, **keys)
        self.assertEqual(pilot.step(t=1), {"t": 1})

    def test_carries_lines_larger_than_a_pipe(self):
        self.assertEqual(self.pilot().step(t=0, text="x" * 500_000)["text"], "x" * 500_000)

    def test_gives_each_thread_its_own_answers(self):
        pilot = self.pilot()
        with ThreadPoolExecutor(4) as pool:
            self.assertEqual([answer["t"] for answer in pool.map(pilot.step, range(200))], list(range(200)))

    def test_shows_more_warnings_than_a_pipe_holds(self):
        python, _ = self.script("print(pilot.step(t=1, do='chatter')['t'])")
        output, errors = python.communicate()
        self.assertEqual(output, "1\n")
        self.assertEqual(errors.count("chatter\n"), 1000)
        self.assertIn("a wrapper's banner", errors)


class Failures(Case):
    def test_says_how_to_install_a_missing_program(self):
        with mock.patch.dict(os.environ, PATH="/nowhere"), self.assertRaisesRegex(ServerError, "'mppi'.*npm"):
            Pilot("car.yaml")

    def test_refuses_another_protocol(self):
        with mock.patch.dict(os.environ, PROTOCOL="2"), self.assertRaisesRegex(ServerError, "protocol 1"):
            self.pilot()
        self.assertEqual(children(), [])

    def test_reports_a_death_with_its_status_and_last_words_at_every_call(self):
        pilot = self.pilot()
        for _ in range(2):
            with self.assertRaisesRegex(
                ServerError, "(?s)ended with status 3.*out of \ufffd luck$"
            ) as caught:
                pilot.step(t=0, do="die")
            self.assertEqual(caught.exception.status, 3)
            self.assertEqual(len(caught.exception.last_words.splitlines()), 20)
        self.assertEqual(children(), [])

    def test_reports_a_server_killed_between_steps(self):
        pilot = self.pilot()
        os.kill(pilot.pid, signal.SIGKILL)
        self.assert_end(pilot.pid)
        with self.assertRaisesRegex(ServerError, "killed by signal 9"):
            pilot.step(t=0)

    def test_kills_a_wrapped_server_that_stops_reading(self):
        pilot = self.pilot(WRAPPED)
        pilot.step(t=0, do="hang next")
        pilot._connection._timeout_s = 0.1  # Set only now, since a busy machine may be slow to start it.
        with self.assertRaisesRegex(ServerError, "no answer within timeout_s"):
            pilot.step(t=1, text="x" * 500_000)
        self.assert_end(pilot.ready["pid"])

    def test_gives_up_on_a_server_that_never_gets_ready(self):
        with self.assertRaisesRegex(ServerError, r"no answer within timeout_s \(0.05 s\)"):
            self.pilot(["sh", "-c", "sleep 600"], timeout_s=0.05)
        self.assertEqual(children(), [])


class Interrupts(Case):
    def test_ctrl_c_spares_the_server_and_drops_the_answer(self):
        python, _ = self.script(
            "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
            "try: pilot.step(t=1, do='interrupt'); time.sleep(600)\n"
            "except KeyboardInterrupt: print(pilot.step(t=2))"
        )
        self.assertEqual(python.communicate()[0], "{'t': 2}\n")

    def test_answers_stay_in_step_wherever_an_interrupt_lands(self):
        pilot = self.pilot()
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        rng = random.Random(1)
        for t in range(200):
            with suppress(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-6, 1e-3))
                while True:
                    pilot.step(t=-1, text="x" * rng.choice([1, 100_000]))
            self.assertEqual(pilot.step(t=t), {"t": t})


class Leftovers(Case):
    def test_none_after_an_exception(self):
        files = os.listdir("/proc/self/fd")
        with suppress(ZeroDivisionError), self.pilot() as pilot:
            pilot.step(t=1 / 0)
        self.assertEqual(children(), [])
        self.assertEqual(os.listdir("/proc/self/fd"), files)
        with self.assertRaisesRegex(ServerError, "closed"):
            pilot.reset()

    def test_none_after_garbage_collection(self):
        cycle = [Pilot("car.yaml", command=SERVER)]
        cycle.append(cycle)
        self.assertNotEqual(children(), [])
        del cycle
        gc.collect()
        self.assertEqual(children(), [])

    def test_none_when_a_hung_wrapped_server_is_never_closed(self):
        python, server = self.script("pilot.step(t=0, do='hang next')", WRAPPED)
        self.assertEqual(python.communicate(), ("", "a wrapper's banner\n"))
        self.assert_end(server)

    def test_none_when_python_is_killed_while_a_wrapped_server_hangs_and_a_fork_lives(self):
        python, server = self.script(
            "pilot.step(t=0, do='hang next')\nif os.fork() == 0: print(os.getpid(), flush=True)\ninput()",
            WRAPPED,
        )
        fork = int(python.stdout.readline())
        started = set(children(python.pid)) - {fork}
        python.kill()
        self.assert_end(server, *started)
        self.assertTrue(running(fork))

    def test_a_fork_can_neither_use_nor_end_its_parents_server(self):
        python, _ = self.script(
            "if os.fork() == 0:\n"
            "    try: pilot.step(t=1)\n"
            "    except mppi.ServerError as error: print(error)\n"
            "else: os.wait(); print(pilot.step(t=2))"
        )
        self.assertRegex(python.communicate()[0], "^This pilot belongs to the parent.*\n{'t': 2}\n$")

"""A server that answers a step with the message itself, and misbehaves as its `do` key says."""

import json
import os
import signal
import sys
import time


def hang():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(600)


print("a wrapper's banner")
print(
    json.dumps({"ready": True, "protocol": int(os.environ.get("PROTOCOL", 1)), "pid": os.getpid()}),
    flush=True,
)
for line in sys.stdin:
    message = json.loads(line)
    action = message.get("do")
    if action == "die":
        sys.stderr.buffer.write(b"early\n" * 100 + b"out of \xff luck")
        sys.exit(3)
    if action == "chatter":
        sys.stderr.write(("chatter " * 100 + "\n") * 1000)
    if action == "interrupt":
        os.killpg(os.getpgid(os.getppid()), signal.SIGINT)
        time.sleep(0.05)
    print(json.dumps(message), flush=True)
    if action == "hang next":
        hang()

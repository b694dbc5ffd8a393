"""Sends the states of a trace through the client, and prints each round trip's milliseconds as JSON."""

import csv
import json
import sys
import time

from mppi import Pilot

trace, config, *command = sys.argv[1:]
times_ms = []
with open(trace, newline="") as file, Pilot(config, command) as pilot:
    for row in csv.DictReader(file):
        state = {name: float(row[name]) for name in ("x", "y", "yaw", "vx", "vy", "yawRate")}
        began = time.perf_counter()
        answer = pilot.step(t=float(row["t"]), state=state)
        times_ms.append((time.perf_counter() - began) * 1000)
        if "stop" in answer:
            sys.exit(f"The gate stopped the car: {answer['stop']}")
print(json.dumps(times_ms))

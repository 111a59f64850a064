"""Logs a step test on a TCLab heater, fits it, designs a controller, and runs that.

Needs `pip install tclab`. With accounts, put an API token in PEAKLOOP_TOKEN.
"""

import argparse
import csv
import os
import time
from contextlib import nullcontext
from pathlib import Path

import tclab

import peakloop

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--real", action="store_true", help="use the board, not the simulator")
parser.add_argument("--speedup", type=float, default=200, help="of the simulator (200)")
parser.add_argument("--server", help="to watch it live, as in http://localhost:8000")
options = parser.parse_args()
LOG, HOTTEST = Path("tclab-step.csv"), 70


def ticks(lab, period, count):
    """Waits for each sample's time, and yields it."""
    began, before = time.monotonic(), 0 if options.real else lab.tlast
    for k in range(count):
        due = began + k * period / (1 if options.real else options.speedup)
        time.sleep(max(due - time.monotonic(), 0))
        if not options.real:
            lab.update(before + k * period)
        yield k * period


def step_test(lab):
    with LOG.open("w", newline="", encoding="utf-8") as file:
        log = csv.writer(file)
        log.writerow(["Time (s)", "Heater (%)", "Temperature (°C)"])
        for t in ticks(lab, 2, 750):
            log.writerow([t, lab.Q1(50 if 30 <= t < 750 else 0), lab.T1])


def design():
    fit = peakloop.fit(LOG, inputs=["Heater"], outputs=["Temperature"])
    print(f"Fitted {fit.model}, with a score of {fit.score:.0f}%.")
    brief = {"name": "TCLab heater", "plant": fit.plant, "signals": fit.signals}
    brief["command"] = {"type": "signal", "expression": "40 + 10*(t >= 600) - 7*(t >= 1200)"}
    return peakloop.design(brief | {"duration": 1800, "mpc": {"u_min": 0, "u_max": 100}}).scenario


def control(lab, controller, scenario):
    for _ in ticks(lab, scenario.sample_time, scenario.steps):
        temperature = lab.T1
        # The interlock is the rig's own. The controller is only told what really acted.
        power = lab.Q1(0 if temperature > HOTTEST else controller.u[0])
        controller.step(temperature, applied=power)
    print(f"Ended at {temperature:.1f} °C, for a command of {controller['r'][0]:g} °C.")


# Leaving this block turns the heaters off.
with tclab.TCLab() if options.real else tclab.TCLabModel(synced=False) as lab:
    step_test(lab)
    scenario = design()
    controller = peakloop.Controller(scenario)
    token = os.environ.get("PEAKLOOP_TOKEN")
    with controller.report_to(options.server, token) if options.server else nullcontext() as report:
        control(lab, controller, scenario)
        lab.Q1(0)
if report:
    print(f"{report.delivered} samples are at {report.url}, and {report.lost} were lost.")

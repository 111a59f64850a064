"""Builds generated C, and steps it beside the Python controller."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

import peakloop
from peakloop import codegen
from peakloop.codegen.recording import simulated
from peakloop.runtime.schedule import Schedule
from peakloop.scenario.layout import Layout
from tests.support.processes import missing
from tests.support.scenarios import random_scenario

SOURCES = Path(__file__).parent / "c"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wdouble-promotion"]
SANITIZED = ["-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CORTEX_M4 = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-Os"]


def run(program, *arguments, folder, given=b""):
    found = shutil.which(program) or missing(program)
    done = subprocess.run(
        [found, *arguments], cwd=folder, input=given, capture_output=True, check=False, timeout=300
    )
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-3000:]
    return done.stdout


def write(texts, folder):
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="ascii")


def self_test(folder, flags=SANITIZED):
    run("gcc", *STRICT, *flags, "controller.c", "self_test.c", "-lm", "-o", "test", folder=folder)
    return run(folder / "test", folder=folder).decode()


def on_cortex_m(folder):
    """The self-test's report, and the flash that the controller takes with its share of libm."""
    build = ["arm-none-eabi-gcc", *STRICT, *CORTEX_M4, "-ffunction-sections", "-fdata-sections"]
    link = ["-Wl,--gc-sections", "--specs=nano.specs", "-lm"]
    run(*build, "-fstack-usage", "-c", "controller.c", folder=folder)
    board = [SOURCES / "cortex_m.c", "--specs=rdimon.specs", "-Wl,--section-start=.vectors=0"]
    objects = ["controller.o", "self_test.c", *board, "-Wl,-u,vectors"]
    run(*build, *objects, *link, "-o", "test.elf", folder=folder)
    emulator = ["-M", "mps2-an386", "-display", "none", "-semihosting", "-kernel", "test.elf"]
    report = run("qemu-system-arm", *emulator, "-nic", "none", folder=folder).decode()
    kept = re.findall(r"^\w+ (controller_\w+)\(", (folder / "controller.h").read_text(), re.M)
    alone = ["-nostartfiles", "-Wl,-e,controller_step", *(f"-Wl,-u,{name}" for name in kept)]
    run(*build, "controller.o", *alone, *link, "-o", "alone.elf", folder=folder)
    code, data, _ = run("arm-none-eabi-size", "alone.elf", folder=folder).split()[6:9]
    return report, int(code) + int(data)


def stated_memory(folder):
    """The bytes of state and of stack that the header states."""
    line = re.search(r"Memory: (\d+) bytes.*under (\d+)", (folder / "controller.h").read_text())
    return int(line[1]), int(line[2])


def differences(scenario, folder, flags=SANITIZED, rough=False):
    """Each signal's largest error over its size, and how many steps fell back in C and in Python.

    Both get the run's measurements. ``rough`` adds gaps, overrides, a hold and new limits.
    """
    signals = simulated(scenario, scenario.steps)
    write(codegen.files(scenario, signals={k: v[:1] for k, v in signals.items()}), folder)
    searches, predicts = bool(scenario.command.search), scenario.controller.predicts
    defines = [f"-DSEARCHES={searches:d}", f"-DPREDICTS={predicts:d}", "-I."]
    sources = ["controller.c", SOURCES / "driver.c", "-lm", "-o", "driver"]
    run("gcc", *STRICT, *flags, *defines, *sources, folder=folder)
    names = [
        "r",
        *["estimate", "gradient", "amplitude"] * searches,
        *["lambda", "theta"] * predicts,
    ]
    controller = peakloop.Controller(scenario)
    rows, expected = [], []
    for row, u in _drive(scenario, controller, signals, rough):
        rows.append(row)
        expected.append([u, *(np.atleast_1d(controller[name]) for name in names)])
    answer = run(folder / "driver", folder=folder, given=np.array(rows).tobytes())
    got = np.frombuffer(answer).reshape(len(rows), -1)
    errors, first = {}, 1
    for name, signal in zip(["u", *names], zip(*expected, strict=True), strict=True):
        signal = np.array(signal)
        size = np.abs(signal).max(axis=None if name == "theta" else 0)
        error = np.abs(got[:, first : first + signal.shape[1]] - signal)
        errors[name] = np.nan_to_num(error / np.where(size > 0, size, 1), nan=np.inf).max()
        first += signal.shape[1]
    assert got[:, 0].min() >= 0
    return errors, int(got[:, 0].sum()), controller.solver_counts["fallback_steps"]


def _drive(scenario, controller, signals, rough):
    """Yields the driver's row for each step, and the control that Python then asks for."""
    rng, steps = np.random.default_rng(0), len(signals["y"])
    searches = bool(scenario.command.search)
    preview = scenario.mpc.horizon * (scenario.context.previews and scenario.controller.predicts)
    commands = Schedule(scenario, Layout(scenario), preview).commands(0, steps)
    limits = np.array(scenario.control_limits)
    for step in range(steps):
        y, applied, held = signals["y"][step].copy(), signals["u"][step].copy(), False
        given = signals["J"][step].copy() if searches else commands[step : step + 1 + preview]
        if rough:
            y[rng.random(len(y)) < 0.02] = np.nan
            y += (rng.random(len(y)) < 0.01) * 3 * np.ptp(signals["y"], axis=0)
            applied = np.where(rng.random(len(applied)) < 0.1, applied, controller.u)
            # Python takes a difference of rounding as an override, and the C code does not.
            applied = np.where(np.isclose(applied, controller.u, 1e-3, 1e-3), controller.u, applied)
            if step == 3 * steps // 4:
                limits[:2] = np.quantile(signals["u"], [0.1, 0.9], axis=0)
                controller.set_limits(u_min=limits[0].tolist(), u_max=limits[1].tolist())
        if rough and searches:
            given[rng.random(1) < 0.02] = np.nan
            held = 0.5 < step / steps < 0.55
            controller.hold_search() if held else controller.resume_search()
        cost = _with_none(given) if searches else None
        u = controller.step(_with_none(y), cost, applied=applied)
        yield np.concatenate([[held], limits.T.ravel(), y, given.ravel(), applied]), u


def _with_none(values):
    return [None if np.isnan(value) else value for value in values]


def random_design(seed, radius=0.95, steps=120):
    """A random plant and controller, of any kind that can be exported."""
    rng = np.random.default_rng([seed, 1])
    data = random_scenario(seed, radius, steps).to_dict()
    sizes, mpc = peakloop.load(data).sizes, data["mpc"]
    for name, size in ("Q", sizes.tracked), ("Qi", sizes.tracked), ("R", 0), ("Rdelta", 0):
        if np.ndim(mpc[name]) == 2 and len(mpc[name]) > (size or sizes.inputs):
            mpc[name] = np.diag(mpc[name]).tolist()
    if (constraint := mpc["output_constraint"]) and np.ndim(constraint["S"]) == 2:
        constraint["S"] = np.diag(constraint["S"]).tolist()
    mpc["anti_windup"] = bool(rng.integers(2))
    if rng.integers(2):
        data["scale"] = {"y": rng.uniform(0.3, 3, sizes.outputs), "u": rng.uniform(0.3, 3)}
    data["identification"]["outlier_limit"] = [None, 3][rng.integers(2)]
    data["identification"]["adapt"] = bool(rng.random() < 0.9)
    kind = rng.choice(["pcac", "pid", "direct"], p=[0.8, 0.1, 0.1])
    if kind == "pid" and sizes.tracked == sizes.inputs:
        gains = {name: rng.uniform(0, 0.3, sizes.inputs) for name in ("kp", "ki", "kd")}
        data["controller"] = {"type": "pid", "setpoint_weight": 0.7, **gains}
    if kind == "direct" or rng.random() < 0.3:
        data["command"] = _random_search(rng, sizes.inputs if kind == "direct" else sizes.tracked)
    if kind == "direct":
        data["controller"] = {"type": "direct"}
    return peakloop.load(data)


def _random_search(rng, count):
    smooth = {"type": "smooth", "start_step": 60, "gradient_scale": 0.5}
    threshold = {"type": "threshold", "start_step": 60, "threshold": 0.3, "decay": 0.95}
    return {
        "type": "ecg",
        "cost": "(y1 - 1)^2",
        "goal": "minimize",
        "cost_noise_std": 0.01,
        "law": str(rng.choice(["demodulation", "correlation"])),
        "frequency": rng.uniform(0.2, 0.7, count),
        "highpass": 0.2,
        "amplitude": 0.3,
        "minimum": -0.5,
        "maximum": rng.uniform(0.5, 2, count),
        "demodulation_phase": -0.3,
        "normalization": [None, 0.5][rng.integers(2)],
        "attenuation": [None, smooth, threshold][rng.integers(3)],
    }


def hard_design(seed, steps=150):
    """A long horizon on a plant that may be unstable, with steps that hold the limits for long."""
    rng = np.random.default_rng([seed, 2])
    order, inputs = int(rng.integers(1, 4)), int(rng.choice([1, 1, 2]))
    a = rng.normal(size=(order, order))
    a *= rng.choice([0.9, 1.0, 1.05, 1.2]) / np.abs(np.linalg.eigvals(a)).max()
    optional = {
        "du_min": -0.25,
        "du_max": 0.25,
        "Qi": 0.01,
        "anti_windup": True,
        "output_constraint": {"C": [[1], [-1]], "D": [-0.8, -0.9], "S": 1e4},
    }
    mpc = {name: value for name, value in optional.items() if rng.random() < 0.5}
    return peakloop.load(
        {
            "sample_time": 1,
            "steps": steps,
            "seed": seed,
            "plant": {
                "type": "state_space",
                "domain": "discrete",
                "A": a,
                "B": rng.normal(size=(order, inputs)) * 0.3,
                "C": rng.normal(size=(1, order)),
                "noise_std": 1e-3,
            },
            "command": {"type": "signal", "expression": "0.1*sin(t) + (t > 40) - 2*(t > 90)"},
            "identification": {"order": order + int(rng.integers(3)), "theta0": 0.3, "p0": 100},
            "mpc": {
                "horizon": int(rng.choice([20, 40, 100])),
                "Rdelta": 10 ** rng.uniform(-4, 1),
                "u_min": -1,
                "u_max": 1,
                **mpc,
            },
        }
    )

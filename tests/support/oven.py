"""A plant with names, units, an offset, dead time and noise, for tests of figures and pages."""

import peakloop

HOSTILE = "=<b>$x^$ %{z}_low"
NAMED = {"y1": "Temperature [°C]", "u1": "Heater [kW]", "J": "Yield [%]"}
PI = {"type": "pid", "kp": 0.1, "ki": 0.0011}
SEARCH = {
    "type": "ecg",
    "law": "correlation",
    "cost": "90 - ((y1 - 190)/10)^2",
    "gain": 0.5,
    "amplitude": 0.2,
    "frequency": 0.008,
    "initial": 4,
    "minimum": 2,
    "maximum": 8,
}


def oven(**fields):
    plant = {"type": "transfer_function", "G": "18*exp(-12s)/(90s+1)", "noise_std": 0.15}
    usual = {
        "name": "Oven",
        "sample_time": 4,
        "duration": 2400,
        "signals": NAMED,
        "plant": plant | {"nominal": {"u": 4, "y": 160}},
        "command": {"type": "signal", "expression": "160 + 20*step(t - 300)"},
        "scale": {"y": 18, "u": 1},
        "identification": {"order": 5, "incremental": True, "filter_time": 12},
        "mpc": {"horizon": 30, "u_min": 0, "u_max": 10, "Rdelta": 20},
    }
    return peakloop.load(usual | fields)

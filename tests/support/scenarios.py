"""Scenarios for the engine's tests."""

import numpy as np

import peakloop

SMALL = {
    "sample_time": 0.1,
    "steps": 200,
    "plant": {"type": "transfer_function", "num": [1, 2], "den": [1, 0.6, 1]},
    "command": {"type": "signal", "expression": "sin(0.5*t)"},
    "mpc": {"horizon": 10, "Rdelta": 0.1},
}


def small(**changes):
    """Keywords are paths, with ``__`` for a dot."""
    return peakloop.load(SMALL, {key.replace("__", "."): value for key, value in changes.items()})


def frozen(theta):
    """Identification that keeps this model."""
    forgetting = {"type": "constant", "factor": 1}
    return {"theta0": np.atleast_2d(theta).tolist(), "p0": 1e-100, "forgetting": forgetting}


def positive_definite(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T / size + 0.2 * np.eye(size)


def random_weight(rng, size, horizon, scale):
    """In any of the forms that a weight may take."""
    forms = [
        rng.uniform(0.5, 2),
        rng.uniform(0.5, 2, size),
        positive_definite(rng, size),
        rng.uniform(0.5, 2, size * horizon),
        positive_definite(rng, size * horizon),
    ]
    return (scale * np.array(forms[rng.choice(5, p=[0.3, 0.2, 0.2, 0.2, 0.1])])).tolist()


def random_scenario(seed, radius=0.95, steps=60):
    """A random discrete plant, with a random choice of the controller's features."""
    rng = np.random.default_rng(seed)
    states, m, p, horizon = rng.integers(1, [5, 4, 4, 9]).tolist()
    a = rng.normal(size=(states, states))
    tracked = int(rng.integers(1, p + 1))
    u0, y0 = rng.normal(size=m) * rng.integers(2), rng.normal(size=p) * rng.integers(2)
    mpc = {
        "horizon": horizon,
        "tracked": rng.normal(size=(tracked, p)).tolist() if tracked < p else None,
        "Q": random_weight(rng, tracked, horizon, 1),
        "Rdelta": random_weight(rng, m, horizon, 0.1),
        # Wide limits keep a badly learned loop's signals at a size that can be compared.
        "u_min": -10,
        "u_max": 10,
    }
    optional = {
        "Qi": random_weight(rng, tracked, horizon, 0.02),
        "R": random_weight(rng, m, horizon, 0.05),
        "u_min": (u0 - rng.uniform(0.1, 1, m)).tolist(),
        "u_max": (u0 + rng.uniform(0.1, 1, m)).tolist(),
        "du_min": (-rng.uniform(0.05, 0.5, m)).tolist(),
        "du_max": rng.uniform(0.05, 0.5, m).tolist(),
        "output_constraint": {
            "C": rng.normal(size=(2, 3)).tolist(),
            "Cc": rng.normal(size=(3, p)).tolist(),
            "D": (-rng.uniform(0, 1, 2)).tolist(),
            "S": random_weight(rng, 2, horizon, 10),
        },
    }
    mpc |= {name: value for name, value in optional.items() if rng.random() < 0.6}
    windows = {"short_window": 5, "long_window": 15, "significance": 0.3}
    scenario = peakloop.load(
        {
            "sample_time": 1,
            "steps": steps,
            "seed": seed,
            "operating_point": {"u": u0.tolist(), "y": y0.tolist()},
            "plant": {
                "type": "state_space",
                "domain": "discrete",
                "A": a * radius / np.abs(np.linalg.eigvals(a)).max(),
                "B": rng.normal(size=(states, m)),
                "C": rng.normal(size=(p, states)),
                "D": rng.normal(size=(p, m)) * rng.integers(2),
                "noise_std": 0.02,
                "input_noise_std": 0.05,
            },
            "command": {
                "type": "signal",
                "expression": [f"2*sin({w:.3f}*t + 1)" for w in rng.uniform(0.1, 0.5, tracked)],
                "preview": bool(rng.integers(2)),
            },
            "identification": {
                "order": int(rng.integers(1, 4)),
                "feedthrough": bool(rng.integers(2)),
                "theta0": 0.5,
                "p0": 1,
                "r_inf": 0.3,
                "resetting": str(rng.choice(["exponential", "cyclic", "none"])),
                "forgetting": windows if rng.integers(2) else {"type": "constant", "factor": 0.95},
            },
            "mpc": mpc,
        }
    )
    if seed % 2:  # the paper's method
        return scenario
    size = scenario.sizes.regressors
    additions = {
        "incremental": True,
        "filter_time": rng.uniform(0.5, 3),
        "filter_order": int(rng.integers(1, 5)),
        "p0": positive_definite(rng, size) if rng.integers(2) else rng.uniform(0.5, 2, size),
        "r_inf": [None, positive_definite(rng, size), rng.uniform(0.1, 1, size)][rng.integers(3)],
        "forgetting": {"type": "rms_ratio", "eta": 0.1, "short_window": 5, "long_window": 15},
        "dead_zone": 0.4,
    }
    chosen = (name for name in additions if rng.random() < 0.6)
    return peakloop.load(scenario, {f"identification.{name}": additions[name] for name in chosen})

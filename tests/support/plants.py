"""Short ways to write the scenarios that advice is tried on."""


def servo(num=4, den=(1, 2, 4)):
    """A step for a transfer function, with every default."""
    return {
        "sample_time": 0.05,
        "steps": 2000,
        "plant": {"type": "transfer_function", "num": num, "den": den},
        "command": {"type": "signal", "expression": "step(t - 1)"},
    }


def command(**fields):
    return {f"command.{name}": value for name, value in fields.items()}

"""A made-up history of any size, written straight to the database."""

import random
from datetime import UTC, datetime, timedelta

from sqlalchemy import insert, select

from peakloop.scenario.layout import Layout
from peakloop.scenario.presets import load_preset
from peakloop_backend.store import scenarios
from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.runs import METRIC_COLUMNS, Run, RunTag

START = datetime(2025, 1, 1, tzinfo=UTC)
NAMES = ["oscillator", "Integrator", "Chemostat", "turbine", "Überlast"]
TAGS = ["baseline", "noisy", "report"]


def add_users(database, count):
    """Returns their ids, in the order of their names."""
    users = [
        UserRow(name=f"User {n:03}", username=f"user{n}", role="member", password_hash="")
        for n in range(count)
    ]
    with database.write() as session:
        session.add_all(users)
    return [user.id for user in users]


def add_history(database, count):
    """Returns the rows, oldest first, each with its ``tags``, and the owners' ids."""
    scenario = load_preset("undamped-oscillator")
    document = scenario.to_dict()
    owners = add_users(database, 5)
    with database.write() as session:
        saved = [scenarios.add(session, document, None).id for _ in range(10)]
    long = {"channels": Layout(scenario).names, "scenario": document}
    blank = Run(name="", steps=0, sample_time=0.01, **long).model_dump(exclude=set(long))
    draw = random.Random(0)
    rows = [blank | _row(draw, number, owners, saved) for number in range(count)]
    tags = [{"run_id": row["id"], "tag": tag} for row in rows for tag in row["tags"]]
    # Copying the long values within the database is much quicker than sending each.
    first = select(Run).where(Run.id == rows[0]["id"]).subquery()
    copies = {name: select(first.c[name]).scalar_subquery() for name in long}
    with database.write() as session:
        session.connection().execute(insert(Run), rows[0] | long)
        session.connection().execute(insert(Run).values(copies), rows[1:])
        session.connection().execute(insert(RunTag), tags)
    return rows, owners


def _row(draw, number, owners, saved):
    name = f"{draw.choice(NAMES)} {number}"
    status = draw.choices(["succeeded", "diverged", "failed", "cancelled"], [80, 10, 5, 5])[0]
    row = {
        "id": f"{draw.getrandbits(64):016x}",
        "name": name,
        "search_name": name.casefold(),
        "status": status,
        "owner_id": draw.choice([*owners, None]),
        "scenario_id": draw.choice([*saved, None]),
        "steps": draw.choice([900, 10_000, 40_000]),
        "starred": draw.random() < 0.1,
        "created_at": START + timedelta(minutes=number // 2),
        "trashed_at": START if draw.random() < 0.05 else None,
        "tags": [tag for tag in TAGS if draw.random() < 0.3],
    }
    if status in ("succeeded", "diverged"):
        for metric in METRIC_COLUMNS:
            counted = metric.endswith("_steps")
            row[metric] = draw.randrange(12) if counted else 10 ** draw.uniform(-3, 3)
        row["grade_rank"] = draw.choice([0, 1, 2, None])
    return row

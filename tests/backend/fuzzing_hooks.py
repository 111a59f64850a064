"""Loaded by Schemathesis. Puts real values into most requests, which then get past 404 and 422.

``values.json`` lists them under ``place.name``, or under ``operationId place.name`` for one route.
A route's own values are also added where they are missing, and null takes a field out.
"""

import json
import random
from pathlib import Path

import schemathesis

VALUES = json.loads(Path("values.json").read_text())
SHARE = 0.8


@schemathesis.hook
def before_call(context, case, kwargs):
    operation = case.operation.definition.raw["operationId"]
    places = {"path": case.path_parameters, "query": case.query, "body": case.body}
    dice = random.Random(repr((operation, places)))  # so that a failure can be replayed
    for key, choices in VALUES.items():
        route, _, field = key.rpartition(" ")
        place, name = field.split(".")
        fields = places[place]
        if route not in ("", operation) or dice.random() > SHARE:
            continue
        value = dice.choice(choices)
        if isinstance(fields, bytes) and name == "row_bytes":
            case.body = (fields * value)[: value * dice.randint(1, 9)]
        elif isinstance(fields, dict) and (route or name in fields):
            fields[name] = value
            if value is None:
                del fields[name]

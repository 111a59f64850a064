"""Builds the requests that Dash's renderer would send, from a page's own components."""

import json
from urllib.parse import urlsplit

CALLBACK_ROUTE = "/_dash-update-component"


def server_callbacks(dash):
    """By name, such as `run.actions.cancel_run`: each with the key that Dash knows it by."""
    found = {}
    for key, entry in dash.callback_map.items():
        if function := entry.get("callback"):
            module = function.__module__.removeprefix("peakloop_frontend.").removeprefix("pages.")
            name = f"{module}.{function.__name__}"
            assert name not in found, f"Two callbacks are called {name}"
            found[name] = key, entry
    return found


def prop(property, **id):
    """Names a property of a component whose id is a dict."""
    return f"{_text(id)}.{property}"


def page_request(dash, address):
    parts = urlsplit(address)
    changes = {"shell-address.data": {"path": parts.path, "search": parts.query}}
    return callback_request(*server_callbacks(dash)["shell.show_page"], {}, changes)


def components(tree):
    """The properties of every component in an answer, by id."""
    found = {}
    if isinstance(tree, dict) and "namespace" in tree and "id" in tree["props"]:
        found[_text(tree["props"]["id"])] = tree["props"]
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            found |= components(branch)
    return found


def callback_request(key, entry, page, changes):
    """`changes` maps `id.property` to a value. The first one is what triggers the callback."""
    page = dict(page)
    for name, value in changes.items():
        id, _, property = name.rpartition(".")
        page[id] = {**page.get(id, {}), property: value}

    def item(id, property):
        value = page.get(id, {}).get(property)
        return {"id": json.loads(id) if id[0] == "{" else id, "property": property, "value": value}

    def resolve(id, property, **_):
        if '["ALL"]' not in id:
            return item(id, property)
        return [item(other, property) for other in page if _matches(json.loads(id), other)]

    def resolve_output(output):
        return resolve(output.component_id_str(), output.component_property)

    outputs, trigger = entry["output"], next(iter(changes))
    inputs = [resolve(**one) for one in entry["inputs"]]
    flat = [one for group in inputs for one in (group if isinstance(group, list) else [group])]
    assert trigger in [f"{_text(one['id'])}.{one['property']}" for one in flat], trigger
    many = isinstance(outputs, list)
    return {
        "output": key,
        "outputs": list(map(resolve_output, outputs)) if many else resolve_output(outputs),
        "inputs": inputs,
        "state": [resolve(**one) for one in entry["state"]],
        "changedPropIds": [trigger],
    }


def _text(id):
    return id if isinstance(id, str) else json.dumps(id, sort_keys=True, separators=(",", ":"))


def _matches(pattern, id):
    parts = json.loads(id) if id[0] == "{" else {}
    return parts.keys() == pattern.keys() and all(
        wanted in (["ALL"], parts[name]) for name, wanted in pattern.items()
    )

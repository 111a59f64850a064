"""Assembles the Dash app."""

import importlib
import pkgutil
from importlib.metadata import version
from pathlib import Path

from dash import Dash, _dash_renderer
from dash.fingerprint import build_fingerprint

from peakloop_backend.services.workbench import Workbench
from peakloop_frontend import entry, pages
from peakloop_frontend.feedback import report_error
from peakloop_frontend.registry import attach_callbacks
from peakloop_frontend.shell import shell

HERE = Path(__file__).parent


def create_dash(bench: Workbench) -> Dash:
    """The pages. Mount `.server`, a WSGI app, at the root through a2wsgi and behind the gate."""
    # Under Dash's default React, the component library silently renders nothing.
    shipped = _dash_renderer._available_react_versions
    _dash_renderer._set_react_version(max(name for name in shipped if name.startswith("19.")))
    for module in pkgutil.walk_packages(pages.__path__, f"{pages.__name__}."):
        importlib.import_module(module.name)

    root = f"{bench.settings.base_path}/"
    # Plotly loads with the first page, so that a run's first points never wait for it.
    plotly = build_fingerprint("package_data/plotly.min.js", version("plotly"), 0)
    index = (HERE / "index.html").read_text(encoding="utf-8")
    app = Dash(
        __package__,
        title="Peakloop",
        update_title=None,
        index_string=index.replace("{%root%}", root).replace("{%plotly%}", plotly),
        assets_folder=str(HERE / "assets"),
        assets_ignore="_scheme.js",  # index.html loads it, before the styles
        routes_pathname_prefix="/",
        requests_pathname_prefix=root,
        suppress_callback_exceptions=True,
        on_error=report_error,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.server.extensions["peakloop"] = bench
    app.server.register_blueprint(entry.blueprint)
    app.layout = shell
    attach_callbacks(app)
    return app

"""One package or module a page. Every module under this one is imported at start.

    from peakloop_frontend.components import page_header, panel
    from peakloop_frontend.context import actor, bench, url
    from peakloop_frontend.feedback import navigate, notify
    from peakloop_frontend.registry import Query, callback, clientside_callback, page

    @page("/things/<thing_id>")
    def layout(query: Query, thing_id: str) -> Component:
        thing = things.get_thing(bench(), actor(), thing_id)
        return html.Div([page_header(thing.name, actions=[...]), panel("Title", ...)])

    @callback(Input("thing-save", "n_clicks"), prevent_initial_call=True)
    def save(clicks: int) -> None: ...

- Take `callback` and `clientside_callback` from the registry, never from Dash.
- Dash never starts a server callback that has no Output when its page arrives. Give it one.
- Let a ServiceError rise. In a layout it becomes an error page, in a callback a notice, and
  Unauthenticated leads to `/login?next=...`.
- Build addresses with `url` and `api_url`, or `Peakloop.url` and `Peakloop.apiUrl` in the browser.
- `query` is the address's query. `Peakloop.setQuery({key: value})` writes view state back to it
  without rebuilding the page, as does `components.query_store` from a server callback.
- In the browser, `Peakloop.thisPage()` gives an AbortSignal that ends with the page.
- Prefix ids with the page's name, and name its assets `assets/<page>*.js` and `.css`.
"""

"""How well a run went, from its signals alone. `verdict` joins what `loop` and `search` find."""

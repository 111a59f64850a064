"""Numbers that summarize a run. `catalog` names them and `tracker` computes them."""

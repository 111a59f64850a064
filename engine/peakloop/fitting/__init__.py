"""A plant from logged data.

``source`` picks the columns, and ``record`` puts them on a time grid. For each output, ``search``
tries models made of ``path``s, which ``estimate`` adjusts. ``fitter`` runs it all and gives a
``result.Fit``.
"""

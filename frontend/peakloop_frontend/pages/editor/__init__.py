"""The scenario editor.

The browser owns the draft (assets/editor.js): a text for each field, exactly as typed. Callbacks
get the whole draft, and answer with remarks on it or with a patch to it.
"""

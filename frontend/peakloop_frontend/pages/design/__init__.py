"""The path from a plant to a design: `new` asks for the brief, and `result` shows what came of it.

As in the editor, the browser owns the draft (assets/design-brief.js), and callbacks answer it.
"""

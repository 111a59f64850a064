"""Design from a brief. docs/design.md tells how it decides. `brief` loads no kernel."""

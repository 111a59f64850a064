"""One run. assets/run*.js follow its event stream, and set `run-tick` to refresh the rest."""

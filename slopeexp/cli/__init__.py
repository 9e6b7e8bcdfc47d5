"""Arguments, Hydra, progress, the printed summary and exit codes."""

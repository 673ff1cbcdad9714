"""Run folders: their record, history and checkpoints, and resuming from them."""

"""The state topic: checkpoints and the journal."""

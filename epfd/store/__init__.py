"""Result files, checkpoints and sweep folders on disk. Nothing is computed here."""

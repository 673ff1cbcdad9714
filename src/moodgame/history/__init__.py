"""What a run's history says: its outcome, its eras, and a summary for drawing."""

"""Understanding what evolved: traits, invasion, fixation and lineage."""

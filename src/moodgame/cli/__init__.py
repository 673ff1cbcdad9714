"""The command line. Libraries that are slow to load are imported only where they are needed."""

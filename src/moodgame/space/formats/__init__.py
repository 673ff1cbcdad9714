"""The readers of network files. Each turns a file's text into a `Listing`."""

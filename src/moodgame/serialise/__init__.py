"""A user's Python objects as plain data, so that they can be copied, stored and compared."""

"""The description of a model: how to make it, how to type it, and how to tell it from another."""

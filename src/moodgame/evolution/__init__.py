"""The state of a run, and how it changes from one generation to the next. It knows no Mesa."""

"""The Mesa model. It lives in src/moodgame/model/."""

from moodgame import MoodModel, Settings

__all__ = ["MoodModel", "Settings"]

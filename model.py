"""The Mesa model.

Its schedule is `MoodModel.step` in src/moodgame/model/model.py: pair, interact, reproduce, mutate.
The population and the update rules behind those four are in src/moodgame/evolution/.
"""

from moodgame import MoodModel, Settings

__all__ = ["MoodModel", "Settings"]

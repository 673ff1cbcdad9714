"""Every setting, checked once, for the command line, the page and Python alike."""

from moodgame.settings.schema import Settings
from moodgame.settings.values import SettingsError

__all__ = ["Settings", "SettingsError"]

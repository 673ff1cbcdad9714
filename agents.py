"""The Mesa agent and its strategy. They live in src/moodgame/agents/ and strategy/."""

from moodgame import MoodAgent, Rule, State, Strategy

__all__ = ["MoodAgent", "Rule", "State", "Strategy"]

"""The Mesa agent and its strategy.

src/moodgame/model/agent.py has `MoodAgent`: `act` plays its mood, and `interpret` reads the
opponent's action and switches mood. `play_game` there is one game, round by round. Every game goes
through them with `--scoring agents`; by default Eq. 1 gives what they would earn on average.
The automaton is in src/moodgame/strategy/automaton.py.
"""

from moodgame import MoodAgent, Rule, State, Strategy

__all__ = ["MoodAgent", "Rule", "State", "Strategy"]

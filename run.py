"""`python run.py ARGS` is `moodgame run ARGS`."""

from launch import launch

if __name__ == "__main__":
    launch("run")

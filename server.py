"""`python server.py` is `moodgame serve`."""

from launch import launch

if __name__ == "__main__":
    launch("serve")

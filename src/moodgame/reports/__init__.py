"""The files and the words in which runs, sweeps and analyses are reported to people."""

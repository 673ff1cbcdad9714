"""The largest input that is accepted. docs/settings.md states them for users."""

AGENTS = 4_000_000
NODES = AGENTS
EDGES = 20_000_000
STATES = 100
RULES = 100
BEHAVIOURS = 16  # Two masks of them share 32 bits.
GENERATIONS = 10**12
NESTING = 32
SMALL_FILE_BYTES = 8 * 2**20  # Strategies and settings.
NETWORK_FILE_BYTES = 256 * 2**20
PAGE_KEPT_HOURS, PAGE_KEPT_RUNS = 12, 20  # Of runs whose browser tab has gone.
SWEEP_RUNS = 100_000
PARTNERS = 1_000
SEATS = 100_000_000  # Agents times partners.
SMALLEST_THRESHOLD = 1e-4
LISTED_GAMES = 20_000_000  # In one generation, where each is played out.
PLAYED_ROUNDS = 10**9  # In one generation.
GAME_STATES = 4  # The games of a game with a state.
EXACT_NODES, EXACT_AGENTS = 14, 500  # For exact fixation: on a graph, and well mixed.
CRITICAL_NODES = 5_000  # For the critical benefit-to-cost ratio.
GRAPHML_EDGES = 1_000_000  # A larger network is not written for other programs.

"""The sizes beyond which a problem is refused, so that no sum overflows."""

MAX_OPERATIONS = 2_000_000
MAX_MACHINES = 100_000
MAX_CELLS = 2_000
MAX_CAPACITY = 100_000
MAX_TIME = 10**13  # ticks, for any one time and for all work laid end to end
MAX_SCHEDULE_TIME = 10**18  # ticks; a poor schedule may end after the horizon, and differences must still fit
MAX_COST = 2**53  # engines report objectives as doubles

"""The parts of `reschedule`: matching a plan, what has happened, a repair, and the least disturbance."""

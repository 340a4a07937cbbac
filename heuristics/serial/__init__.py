"""Serial schedule generation, for shops in which steps are tied together or keep one order."""

"""The greedy genetic algorithm for cellular shops (Rezaeipanah, Sarhangnia and Abdollahi 2021)."""

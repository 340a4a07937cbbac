"""Dispatching, and compiled searches for schedules. Of these only the beam search proves bounds."""

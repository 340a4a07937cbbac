"""Compiled searches that find schedules but prove nothing."""

"""Tracked runs -> tables and pages."""

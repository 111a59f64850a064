"""Thin REST routes over the services."""

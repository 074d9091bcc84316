"""Asynchronous primal-dual block coordinate solver."""

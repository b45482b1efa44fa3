"""Creep of a grouted anchor whose interface is a Merchant body."""

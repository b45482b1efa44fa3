"""Instruments that answer the bytes of the real drivers. They share no code with them."""

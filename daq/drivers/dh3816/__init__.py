"""Donghua DH3816 strain boxes. They have no public wire protocol, so both routes use the maker's software."""

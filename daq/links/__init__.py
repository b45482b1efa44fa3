"""The wires to the instruments: serial ports, TCP, and requests and replies over them."""

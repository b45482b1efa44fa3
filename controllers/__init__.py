"""The sequencer and the loop that runs a rig with it."""

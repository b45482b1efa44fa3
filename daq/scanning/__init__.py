"""Reading a whole rig, one scan at a time, and passing commands to it."""

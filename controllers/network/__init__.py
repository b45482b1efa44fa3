"""Notifications and the laboratory's broker. Both only watch: nothing here can command a rig."""

"""Procedure files, and the plan that one makes with a rig."""

"""What each make of instrument says on the wire. `docs/adding-a-driver.md` explains how to add one."""

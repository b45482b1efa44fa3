"""The vocabulary of steps, each a module that fits `machine.StepKind`, and the rules that they share."""

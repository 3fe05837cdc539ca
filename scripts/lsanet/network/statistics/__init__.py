"""What describes a network: its nodes, modules, shape and course over time."""

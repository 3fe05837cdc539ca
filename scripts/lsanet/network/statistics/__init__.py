"""What describes a network: its nodes, modules, shape and activity over time."""

"""How often responses to events are found, and how often falsely."""

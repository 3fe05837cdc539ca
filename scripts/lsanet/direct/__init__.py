"""The direct network: the links that no shared driver and no go-between explains."""

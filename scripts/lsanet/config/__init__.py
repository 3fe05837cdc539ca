"""Typed settings, and how a config is read, merged and checked."""

"""Cut a part out of a network, whether ours or eLSA's."""

"""The data that the page's scripts draw, cut to a size that a browser opens quickly."""

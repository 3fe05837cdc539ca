"""The report in a browser. As a package, its tests share one Chromium, which closes after the last of them."""

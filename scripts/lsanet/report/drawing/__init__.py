"""What static figures are drawn with. Only the jobs that draw import these modules, and so Matplotlib."""

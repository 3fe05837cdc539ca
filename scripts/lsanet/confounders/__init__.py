"""What the analyses share: visits and lags within subjects, the scale, known and hidden drivers, and residuals."""

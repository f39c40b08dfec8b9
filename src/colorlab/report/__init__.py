"""Results -> report.html, results.json and predictions.csv."""

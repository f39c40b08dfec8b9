"""From session files to results: recipes, folds, statistics."""

"""The pages. They show what the JSON API returns, through the same functions."""

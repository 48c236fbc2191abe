"""A proven limit on what any plan can earn: branch, price and cut on an LP over routes."""

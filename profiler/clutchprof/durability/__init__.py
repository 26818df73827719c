"""From a route's loads and a lining's wear response to the clutch's life."""

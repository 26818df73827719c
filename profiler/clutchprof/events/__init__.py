"""From channels to clutch engagements."""

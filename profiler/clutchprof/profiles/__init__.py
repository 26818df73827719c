"""From engagements to fitted distributions."""

"""From files to trips of decoded channels."""

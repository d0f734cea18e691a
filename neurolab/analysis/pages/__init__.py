"""What the report of an analysis says, for a reader who has not seen the papers."""

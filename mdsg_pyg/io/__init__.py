"""Users' files in, and plans out. What both directions share stands here."""

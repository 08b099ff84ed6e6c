"""Who is served how much. Both engines and the analytical backend ask here."""

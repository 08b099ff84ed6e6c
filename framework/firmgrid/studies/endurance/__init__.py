"""How long a site lasts with its grids cut."""

"""How anything is shown or written: used by all of `experiments`, and importing none of it."""
